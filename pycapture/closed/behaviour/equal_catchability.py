"""Model M0: every animal has the same probability of capture on every occasion.

With D animals seen in Z captures on t occasions, p = Z/(tN) and q = 1 - p. ``m0`` maximises the
full likelihood, and ``m0_conditional`` solves 1 - D/N = q^t. Both have the variance
N / (q^-t - t/q + t - 1) (Otis et al. 1978). Differences among animals bias them low.

>>> print(pc.estimate(pc.Frequencies([25, 22, 13, 5, 1, 2], occasions=6), "m0"))
m0: 74.70 (se 3.37), 95% profile interval 69.47 to 82.99
...
"""

from pycapture.closed.behaviour.fit import catalog_entry

METHODS = (catalog_entry("m0", "unconditional"), catalog_entry("m0", "conditional"))
