"""A call to an R package, the checks that it allows, and the rule that gives each a verdict."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Tolerance(NamedTuple):
    relative: float
    absolute: float = 1e-9

    def accepts(self, ours: float, theirs: float) -> bool:
        finite = math.isfinite(ours) and math.isfinite(theirs)
        return finite and math.isclose(ours, theirs, rel_tol=self.relative, abs_tol=self.absolute)

    def at_least(self, absolute: float) -> "Tolerance":
        return self._replace(absolute=absolute) if self.absolute < absolute < math.inf else self


# Formulas in closed form, then quantities that the peer finds by search.
EXACT = Tolerance(1e-9)
FITTED = Tolerance(1e-5)
FITTED_SE = Tolerance(5e-3, 1e-4)
LOGLIK = Tolerance(1e-9, 1e-4)
# A search that ends this many standard errors from ours has found the same maximum.
SAME_MAXIMUM = 1e-3


@dataclass(frozen=True)
class Answer:
    """What a peer returned. A value that it did not give reads as NaN."""

    version: str | None = None
    values: Mapping[str, float] = field(default_factory=dict)
    failure: str | None = None
    warning: str | None = None

    def __getitem__(self, name: str) -> float:
        return self.values.get(name, math.nan)

    def part(self, prefix: str) -> "Answer":
        """The values whose names have this beginning, without it."""
        named = (name for name in self.values if name.startswith(prefix))
        return Answer(values={name.removeprefix(prefix): self[name] for name in named})

    def numbered(self, prefix: str, count: int) -> list[float]:
        return [self[f"{prefix}{position}"] for position in range(1, count + 1)]


@dataclass(frozen=True)
class Definition:
    """A known difference of definition, and our quantities restated to remove it.

    ``r`` is the peer's value when it can be asked to use our definition instead.
    """

    reason: str
    python: float
    r: float | None = None
    tolerance: Tolerance | None = None


@dataclass(frozen=True)
class Check:
    """Two values of one quantity. ``obstacle`` says why, if they differ, that proves nothing.

    ``refusal`` says why they were not compared at all.
    """

    method: str
    quantity: str
    python: float
    r: float
    tolerance: Tolerance
    definition: Definition | None = None
    obstacle: str | None = None
    remark: str | None = None
    refusal: str | None = None


Judge = Callable[[Answer], Iterable[Check]]


@dataclass(frozen=True)
class Call:
    """One run of an R function of ours, ``routine``, which calls ``package``.

    ``inputs`` is called only if there is no ``refusal``, for it may build large arrays.
    """

    package: str
    routine: str
    inputs: Callable[[], dict[str, Any]]
    checks: Judge
    refusal: str | None = None


def judge(check: Check, package: str, answer: Answer) -> tuple[str, str | None]:
    """The verdict and its note."""
    if reason := answer.failure or check.refusal:
        return "not_run", reason
    if check.tolerance.accepts(check.python, check.r):
        return "agrees", check.remark
    if not math.isfinite(check.r):
        if math.isfinite(check.python):
            return "not_run", sentences(f"{package} gives no finite value.", check.obstacle)
        return "not_run", sentences("Neither gives a finite value.", check.obstacle)
    restated = None
    if (definition := check.definition) and math.isfinite(definition.python):
        theirs = check.r if definition.r is None else definition.r
        if (definition.tolerance or check.tolerance).accepts(definition.python, theirs):
            agreed = f"Allowing for that, both give {theirs:.7g}."
            return "differs_by_definition", sentences(definition.reason, agreed)
        restated = (
            f"{definition.reason} Allowing for that, pycapture gives {definition.python:.10g} "
            f"and {package} {theirs:.10g}."
        )
    if check.obstacle:
        return "not_run", check.obstacle
    return "disagrees", sentences(restated or _gap(check), check.remark, answer.warning)


def _gap(check: Check) -> str:
    if not math.isfinite(check.python):
        return "pycapture gives no finite value."
    allowed = max(check.tolerance.absolute, check.tolerance.relative * abs(check.r))
    return f"They differ by {abs(check.python - check.r):.3g}, and {allowed:.2g} is allowed."


def sentences(*parts: str | None) -> str:
    return " ".join(part for part in parts if part)


def over_limit(package: str, found: int, limit: int, things: str, cause: str) -> str | None:
    """A refusal, if the study has more ``things`` than the peer can be trusted to finish with."""
    if found <= limit:
        return None
    return f"{package} {cause}, so it is run on at most {limit:,} {things}. This has {found:,}."


def no_estimate_call(package: str, method: str, quantity: str, reason: Exception) -> Call:
    """Stands for a model that we could not fit, and so cannot hand to the peer."""
    check = Check(method, quantity, math.nan, math.nan, FITTED)
    return Call(package, "", dict, lambda _: [check], f"pycapture has no estimate: {reason}")
