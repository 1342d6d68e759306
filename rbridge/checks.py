"""Check our results against the R packages that users already trust."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from pycapture.cohorts.fit_tests import GoodnessOfFit
from pycapture.data.base import headline
from pycapture.errors import DataError
from pycapture.fitting.fitted import FittedModel
from pycapture.inference.progress import track
from pycapture.reading.coercion import as_data
from pycapture.results import Estimate
from rbridge.conversion.replies import open_reply
from rbridge.conversion.values import value_from_r
from rbridge.peers import (
    fsa,
    glm,
    lists,
    marked,
    mra,
    opencr,
    r2ucare,
    rcapture,
    secr,
    species,
    vegan,
    vgam,
)
from rbridge.peers.comparison import Answer, Call, judge
from rbridge.peers.given.matching import matched_checks
from rbridge.peers.study import PeerStudy

COLUMNS = ("method", "package", "version", "quantity", "python", "r", "verdict", "note")
_FOR_STUDIES = (vegan, rcapture, species, secr, vgam, mra, fsa, r2ucare)
_FOR_FITS = (mra, vgam, lists, opencr, marked, glm)
PACKAGES = tuple(dict.fromkeys(adapter.PACKAGE for adapter in (*_FOR_STUDIES, *_FOR_FITS)))


def crosscheck(data: Any, packages: str | Sequence[str] | None = None) -> pd.DataFrame:
    """Run R's packages on the same data, and compare each of their results with ours.

    ``data`` is anything that ``pc.compare`` takes, a model fitted by pycapture, or a fit that
    Rcapture, VGAM, mra or marked made, as an rpy2 object. For that, the same model is fitted here.
    ``packages`` chooses among vegan, Rcapture, SPECIES, secr, VGAM, mra, FSA, R2ucare, openCR,
    marked and stats. The default is all that apply to data, and the most suitable for a model.
    Each row has a ``verdict``:

    - ``agrees``: the values are equal, to the precision that the package gives.
    - ``differs_by_definition``: they are equal once the difference in ``note`` is allowed for.
    - ``disagrees``: they are not equal, and nothing known explains it.
    - ``not_run``: nothing was verified, and ``note`` says why.

    Raises RUnavailableError, with the remedy, if R cannot be started.
    """
    from rbridge import session
    from rbridge.converters import from_r

    if hasattr(data, "__sexp__"):
        if described := _describe(data):
            return beside(described, packages)
        data = from_r(data)
    calls = plan(data, packages)
    session.start()
    answers = []
    for call in track(calls, len(calls), "Running R"):
        request = _request(call)
        with session.interrupt_deferred():
            answers.append(_read(call, session.call("run_peer", request)))
    return tabulate(calls, answers)


def requests(data: Any, packages: str | Sequence[str] | None = None) -> list[dict[str, Any]]:
    """The first half of a cross-check that R hosts: the calls for R to make."""
    return [_request(call) for call in plan(data, packages)]


def verdicts(
    data: Any, replies: Sequence[Mapping[str, Any]], packages: str | Sequence[str] | None = None
) -> pd.DataFrame:
    """The second half: the table, from R's replies to ``requests``."""
    calls = plan(data, packages)
    return tabulate(calls, [_read(*pair) for pair in zip(calls, replies, strict=True)])


def beside(
    described: Mapping[str, Any], packages: str | Sequence[str] | None = None
) -> pd.DataFrame:
    """The table for a fit that an R package made, from R's description of it."""
    package = described["package"]
    if package not in _chosen(packages):
        raise DataError(f"packages: this fit was made by {package}. Leave packages out.")
    answer = Answer(described["version"], _values(described))
    return tabulate([Call(package, "", dict, partial(matched_checks, described))], [answer])


def _describe(r_object: Any) -> dict[str, Any] | None:
    """None unless this rpy2 object is a fit made by one of the packages."""
    from rbridge import session

    with session.guard():
        # Inside a list, a formula or a name is not evaluated on its way in.
        reply = session.package()["serve_fit"](session.start().ListSexpVector([r_object]))
        return value_from_r(open_reply(session.from_raw(reply)))


def plan(subject: Any, packages: str | Sequence[str] | None = None) -> list[Call]:
    chosen = _chosen(packages)
    if adapters := [adapter for adapter in _FOR_FITS if adapter.checks_fit(subject)]:
        return _fit_calls(subject, adapters, None if packages is None else chosen)
    if isinstance(subject, FittedModel):
        raise DataError("None of the R packages that the cross-check runs fits this model.")
    if isinstance(subject, GoodnessOfFit):
        subject, chosen = subject.data, [name for name in chosen if name == r2ucare.PACKAGE]
    # An estimate stands for the data that it came from.
    study = PeerStudy(as_data(subject.data if isinstance(subject, Estimate) else subject))
    calls = [
        call
        if a is fsa
        else replace(call, refusal=study.beyond_histories(a.PACKAGE) or call.refusal)
        for a in _FOR_STUDIES
        if a.PACKAGE in chosen
        for call in a.calls(study)
    ]
    if not calls:
        raise DataError(
            f"packages: {', '.join(chosen)} cannot check these data "
            f"({type(study.data).__name__}, {headline(study.data)})."
        )
    return calls


def _fit_calls(fit: Any, adapters: Sequence[Any], named: Sequence[str] | None) -> list[Call]:
    """Each package named. Otherwise the first that can fit the model, or why none can."""
    if named is None:
        refused = []
        for adapter in adapters:
            calls = list(adapter.fit_calls(fit))
            if not any(call.refusal for call in calls):
                return calls
            refused += calls
        return refused
    if not any(adapter.PACKAGE in named for adapter in adapters):
        able = " or ".join(adapter.PACKAGE for adapter in adapters)
        raise DataError(f"packages: this model is checked by {able}. Name it.")
    return [call for one in adapters if one.PACKAGE in named for call in one.fit_calls(fit)]


def tabulate(calls: Sequence[Call], answers: Sequence[Answer]) -> pd.DataFrame:
    rows = [
        (
            *(check.method, call.package, answer.version, check.quantity),
            *(float(check.python), float(check.r)),
            *judge(check, call.package, answer),
        )
        for call, answer in zip(calls, answers, strict=True)
        for check in call.checks(answer)
    ]
    # As objects, so that a missing version or note is None under every version of pandas.
    table = pd.DataFrame(rows, columns=COLUMNS, dtype=object)
    return table.astype({"python": float, "r": float})


def _chosen(packages: str | Sequence[str] | None) -> list[str]:
    if packages is None:
        return list(PACKAGES)
    names = [packages] if isinstance(packages, str) else list(packages)
    known = {package.lower(): package for package in PACKAGES}
    for name in names or [""]:
        if str(name).lower() not in known:
            raise DataError(f'packages: found "{name}". Choose from {", ".join(PACKAGES)}.')
    return [known[name.lower()] for name in names]


def _request(call: Call) -> dict[str, Any]:
    """A refused call has no inputs, and asks only for the package's version."""
    request: dict[str, Any] = {"package": call.package, "routine": call.routine}
    return request if call.refusal else request | {"inputs": call.inputs()}


def _read(call: Call, reply: Mapping[str, Any]) -> Answer:
    package = call.package
    if not reply["installed"]:
        return Answer(failure=f'{package} is not installed. In R: install.packages("{package}")')
    error, warning = (" ".join(reply[name].split()) for name in ("error", "warning"))
    return Answer(
        version=reply["version"],
        values=_values(reply),
        failure=call.refusal or (f"{package} failed: {error}" if error else None),
        warning=f"{package} warned: {warning}" if warning else None,
    )


def _values(reply: Mapping[str, Any]) -> dict[str, float]:
    values = (math.nan if value is None else float(value) for value in reply["values"])
    return dict(zip(reply["names"], values, strict=True))
