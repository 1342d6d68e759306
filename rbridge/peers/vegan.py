"""vegan's ``specpool``, with occasions as sites and animals as species."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from rbridge.peers.comparison import EXACT, Answer, Call, Check, Definition, over_limit
from rbridge.peers.study import PeerStudy, size_checks

PACKAGE = "vegan"
# specpool builds a table of animals by animals. Its linear estimates add up over blocks.
_ANIMALS_AT_ONCE = 4000
_ANIMALS_IN_BLOCK = 200
_MAX_ANIMALS = 100_000
_MAX_CELLS = 2_000_000


def calls(study: PeerStudy) -> Iterator[Call]:
    if not study.has_frequencies:
        return
    cause = "needs a column for every animal"
    refusal = over_limit(PACKAGE, study.seen, _MAX_ANIMALS, "animals", cause) or over_limit(
        PACKAGE, study.seen * study.occasions, _MAX_CELLS, "animals times occasions", cause
    )
    block = _ANIMALS_IN_BLOCK if study.seen > _ANIMALS_AT_ONCE else study.seen
    yield Call(
        PACKAGE,
        "vegan_specpool",
        lambda: study.tabulated() | {"block": block},
        partial(_checks, study),
        refusal,
    )


def _checks(study: PeerStudy, answer: Answer) -> Iterator[Check]:
    compare = partial(size_checks, tolerances=(EXACT, EXACT))
    cause = "builds a table of animals by animals for this"
    too_many = over_limit(PACKAGE, study.seen, _ANIMALS_AT_ONCE, "animals", cause)
    yield from compare(study.ours("chao"), answer["chao"], answer["chao.se"], obstacle=too_many)
    for method, name, restate in (
        ("jackknife_1", "jack1", _jackknife_se),
        ("jackknife_2", "jack2", None),
        ("smith_van_belle", "boot", _bootstrap_se),
    ):
        # These standard errors depend on which occasions an animal was caught on.
        if restate and study.histories and not too_many:
            definition = restate(study) if answer.values else None
            se = answer[f"{name}.se"]
            yield from compare(study.ours(method), answer[name], se, definitions=(None, definition))
        else:
            yield from compare(study.ours(method), answer[name], None)


def _jackknife_se(study: PeerStudy) -> Definition:
    captures, counts = study.rows
    once = captures.sum(axis=1) == 1
    singles, t = counts[once] @ captures[once], study.occasions
    variance = (singles @ singles - singles.sum() / t) * (t - 1) / t
    reason = "vegan's se comes from how the animals caught once are spread over the occasions."
    return Definition(reason, float(np.sqrt(variance)))


def _bootstrap_se(study: PeerStudy) -> Definition:
    """The variance of the number of animals missed when occasions are resampled."""
    captures, counts = study.rows
    absent, t = 1.0 - captures, study.occasions
    both_missed = (absent @ absent.T / t) ** t
    variance = counts @ both_missed @ counts - (counts @ np.diag(both_missed)) ** 2
    reason = "vegan's se resamples occasions, and ours takes animals to be independent."
    return Definition(
        reason, float(np.sqrt(np.maximum(variance, 0))), tolerance=EXACT.at_least(1e-6)
    )
