"""The robust design, with Huggins' model within each session and temporary emigration between."""

from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np

from pycapture.cohorts.fit_tests import GoodnessOfFit, classical_tests
from pycapture.data.histories import CaptureHistories
from pycapture.errors import DataError
from pycapture.fitting.fit import fit
from pycapture.fitting.fitted import FittedModel
from pycapture.fitting.hmm.process import Arc, Encounters, Observation, Process, Step, chance
from pycapture.fitting.links import LOGIT
from pycapture.fitting.model import Model, Parameter
from pycapture.fitting.setting import Setting
from pycapture.inference.grouping import Grouping
from pycapture.models import released
from pycapture.models.huggins.fit import MARKED, UNMARKED, detect_with_response, response_axis
from pycapture.models.released import CAUGHT, DEAD
from pycapture.models.robust import sessions
from pycapture.models.robust.abundance import session_sizes

AWAY = "away"


def _process(setting: Setting) -> Process:
    data, opens = setting.data, sessions.opens_session(setting.data)
    leaves = "emigration" in setting.formulas
    lasting = chance("survival").over_interval()
    # A response to capture lasts only for its session.
    fates = {UNMARKED: UNMARKED, MARKED: UNMARKED} | ({AWAY: AWAY} if leaves else {})
    survive = [Arc(state, to, lasting) for state, to in fates.items()]
    steps = [Step("survive", (*survive, *(Arc(one, DEAD, 1 - lasting) for one in fates)), opens)]
    if leaves:
        go = chance("emigration")
        stay = chance("stay_away") if "stay_away" in setting.formulas else go
        moves = [Arc(UNMARKED, AWAY, go), Arc(UNMARKED, UNMARKED, 1 - go)]
        steps.append(
            Step("move", (*moves, Arc(AWAY, AWAY, stay), Arc(AWAY, UNMARKED, 1 - stay)), opens)
        )
    starts, first = np.flatnonzero(opens), sessions.session_spans(data)[0]
    ends, detect = np.append(starts[1:], data.occasions) - 1, detect_with_response()
    return Process(
        states=(*fates, DEAD),
        names={UNMARKED: "present", MARKED: "present"},
        observations=(Observation(CAUGHT),),
        opening=(detect,),
        steps=(*steps, detect),
        durations=np.diff(sessions.session_times(data), prepend=0),
        encounters=Encounters(
            data.captures.astype(np.intp),
            starts[first],
            released.Spans.of(data).end,
            0 * first,
            ends[first],
        ),
    )


def _prepare(arguments: dict[str, Any]) -> dict[str, Any]:
    sizes = arguments["data"].sessions
    if sizes is None or len(sizes) < 2 or sizes.max() < 2:
        raise DataError(
            "The robust design needs two or more sessions, some with several occasions. Say which "
            "occasions make each, with sessions= (--sessions) in pc.read, as in 5,5,5 or a "
            "column's name."
        )
    if arguments["stay_away"] is not None and arguments["emigration"] is None:
        raise DataError(
            'stay_away: no animal leaves unless emigration is given too, such as "~ 1".'
        )
    return arguments


def _rough_survival(setting: Setting) -> float:
    pooled = sessions.pooled(setting.data)
    survival = released.rough_rates(pooled, pooled.counts.astype(float))[0]
    return survival ** (1 / pooled.intervals.mean())


def _rough_capture(setting: Setting) -> float:
    data, pooled = setting.data, sessions.pooled(setting.data)
    trials = pooled.caught @ (np.asarray(data.sessions) - 1)
    return float(np.clip((data.total_captures - pooled.total_captures) / max(trials, 1), 0.02, 0.9))


def _fit_tests(data: CaptureHistories, by: Grouping) -> GoodnessOfFit:
    return classical_tests(sessions.pooled(data), by, use_states=False)


def _captures(setting: Setting) -> int:
    return setting.data.total_captures


_between = partial(
    Parameter, link=LOGIT, terms=sessions.terms_between, over=sessions.BETWEEN_SESSIONS
)
MODEL = Model(
    name="robust_design",
    title="Robust design",
    parameters=(
        _between(
            "survival",
            cells=sessions.gaps_at_large,
            start=_rough_survival,
            label=released.SURVIVAL.label,
            meaning=released.SURVIVAL.meaning,
        ),
        replace(
            released.CAPTURE,
            cells=sessions.looks_at_large,
            terms=sessions.terms_within,
            over=sessions.WITHIN_SESSIONS,
            by=("recapture",),
            default="~ session",
            start=_rough_capture,
            meaning="the chance that an animal that is present is caught on an occasion",
        ),
        _between(
            "emigration",
            cells=sessions.gaps_at_large,
            default=None,
            start=0.15,
            otherwise=0.0,
            label="Emigration probability",
            meaning="the chance that an animal is away in the next session (by default, none is)",
        ),
        _between(
            "stay_away",
            cells=partial(sessions.gaps_at_large, skipped=1),
            default=None,
            start=0.3,
            otherwise="emigration",
            label="Probability of staying away",
            meaning="the same for an animal that is already away (by default, no different)",
        ),
    ),
    axes=response_axis,
    prepare=_prepare,
    check=released.check_recaptures,
    process=_process,
    sample_size=_captures,
    uses=("sessions", "missed"),
    ages=True,
    hidden_differences=True,
    fit_tests=_fit_tests,
    abundance=session_sizes,
    variances=("full", "bootstrap"),
    command="robust-design",
    example="simulated_voles",
    question="Estimate abundance in each session, with survival and temporary emigration between.",
    description=(
        "We fitted the robust design (Kendall et al. 1997), taking the population to be closed "
        "within each session."
    ),
    abundance_method=(
        "The number present in each session was estimated as the sum, over the animals caught in "
        "it, of the reciprocal probability of being caught at all (Huggins 1989)."
    ),
    assumptions=(
        "Marks last, no animal arrives, leaves or dies within a session, and animals survive "
        "alike whether present or away."
    ),
    references=(
        "Kendall, W. L., Nichols, J. D. and Hines, J. E. (1997). Estimating temporary emigration "
        "using capture-recapture data with Pollock's robust design. Ecology 78, 563-578.",
    ),
)


def robust_design(
    data: Any,
    survival: str = "~ 1",
    capture: str = "~ session",
    emigration: str | None = None,
    stay_away: str | None = None,
    *,
    fixed: Any = None,
    initial_age: float | str | None = None,
    classes: int = 2,
    c_hat: float | Literal["estimate"] = 1.0,
    by: Grouping = None,
    confidence_level: float = 0.95,
) -> FittedModel:
    """Estimate abundance in closed sessions, and survival between them (Kendall et al. 1997).

    Without ``emigration`` every living animal is present. With it, each is away in a session with
    that chance (γ″). With ``stay_away`` too, that is the chance for one already away (γ′).

    Formulas take ``session`` and ``Session``, and the terms of ``pc.cjs`` counted in sessions. In
    ``capture``, ``time`` is the occasion within its session, and ``recapture`` is 1 after a capture
    in the same session. The likelihood is given the session of first capture. The other arguments
    are those of ``pc.cjs``.

    >>> fit = pc.robust_design(pc.datasets.load("simulated_voles"), emigration="~ 1")
    >>> fit.abundance()["session"].tolist()
    [1, 2, 3, 4, 5]
    """
    return fit(MODEL, locals())
