"""The declaration of a model, which commands, printouts, plots and simulations all read."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from pycapture.fitting.links import Link
from pycapture.fitting.timing import OCCASIONS, Timing

if TYPE_CHECKING:
    from pycapture.arrays import Mask
    from pycapture.data.histories import CaptureHistories
    from pycapture.data.structure import Population
    from pycapture.fitting.design.matrix import DesignMatrix
    from pycapture.fitting.design.variables import BuiltIns
    from pycapture.fitting.fitted import FittedModel
    from pycapture.fitting.hmm.likelihood import HiddenMarkovLikelihood
    from pycapture.fitting.hmm.process import Process
    from pycapture.fitting.horvitz_thompson import Sizes
    from pycapture.fitting.setting import Setting
    from pycapture.fitting.solving.newton import Likelihood
    from pycapture.fitting.workings import Request, Workings
    from pycapture.formulas.columns import Column
    from pycapture.results import Status, Table


@dataclass(frozen=True)
class Parameter:
    """A quantity that has a formula, and a value in each cell of a grid.

    The grid has the axes ``by``, then histories, then occasions. ``cells`` marks those that the
    model has, and may leave an axis at length 1. Elsewhere the value is ``outside``, so capture is
    0 when nobody looked. ``terms`` gives the built-in terms, other than the axes.

    ``default`` is the formula if none is given. With None, the parameter is then left out,
    and the model takes it to be ``otherwise``: a value, or another parameter.
    ``start`` is a typical value, over a mean interval if it is ``per_unit_time``. ``label`` names
    it on an axis or above a table, and ``meaning`` is a phrase for help texts. Its intervals are
    ``widened`` near 0 and 1, which an event that is seen, such as capture, does not need.
    """

    name: str
    link: Link
    cells: Callable[[Setting], Mask]
    terms: Callable[[Setting], BuiltIns]
    over: Timing = OCCASIONS
    by: tuple[str, ...] = ()
    default: str | None = "~ 1"
    start: float | Callable[[Setting], float] = 0.5
    outside: float = 0.0
    otherwise: float | str | None = None
    per_unit_time: bool = False
    widened: bool = True
    label: str = ""
    meaning: str = ""


@dataclass(frozen=True)
class Option:
    """An argument of one model, other than a formula. ``kind`` is bool, int, str or list."""

    name: str
    default: Any
    help: str
    kind: type = str
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Derived:
    """A table of estimates that follow from the parameters. ``label`` names its values.

    ``over`` is when its rows apply, and it is ``grouped`` if it takes ``by``.
    """

    name: str
    label: str
    table: Callable[[Workings, Request], Table]
    is_probability: bool = False
    over: Timing = OCCASIONS
    grouped: bool = False


@dataclass(frozen=True, kw_only=True)
class Model:
    """Its functions must be named ones, so that a fit can be pickled.

    ``process`` gives the hidden states and steps, from which come the likelihood and simulations.
    A ``likelihood`` is a quicker one for the same model, which is used while animals have no
    hidden differences. An ``engine`` adds terms to the general one. Fits can be ranked together if
    they share a ``likelihood_name``.

    ``prepare`` may refuse the arguments, or complete them. It sees the data as histories, and
    every default. ``check`` may refuse the formulas. ``axes`` gives the values along each axis
    that parameters are ``by``. ``cautions`` flag a fit, and ``finish`` may extend the result.
    ``if_stuck`` is advice for a fit that does not converge.

    ``uses`` is the data's structure that the model allows for. A model that needs deaths names the
    layout of its ``pairs``, in which a file or frame is then read. ``fit_tests`` takes the data and
    ``by``, and gives the classical tests with their c-hat. ``description`` and
    ``abundance_method`` are sentences for a methods paragraph, and ``references`` are the works
    that they cite, in full. ``example`` names a study in ``pc.datasets`` that the model suits.
    """

    name: str
    title: str
    parameters: tuple[Parameter, ...]
    process: Callable[[Setting], Process]
    sample_size: Callable[[Setting], int]
    command: str
    example: str
    question: str
    description: str
    assumptions: str
    references: tuple[str, ...] = ()
    population: Population = "open"
    uses: tuple[str, ...] = ()
    pairs: str | None = None
    options: tuple[Option, ...] = ()
    hidden_differences: bool = False
    ages: bool = False
    additive_designs: bool = False
    likelihood: Callable[[Setting, Mapping[str, DesignMatrix]], Likelihood] | None = None
    engine: Callable[[Setting, Mapping[str, DesignMatrix]], HiddenMarkovLikelihood] | None = None
    likelihood_name: Callable[[Setting], str] | str = ""
    prepare: Callable[[dict[str, Any]], dict[str, Any]] | None = None
    check: Callable[[Setting], None] | None = None
    axes: Callable[[CaptureHistories, Mapping[str, Any]], Mapping[str, Column]] | None = None
    abundance: Callable[[Workings, Request], Sizes] | None = None
    abundance_method: str = ""
    variances: tuple[str, ...] = ("full",)
    derived: tuple[Derived, ...] = field(default=())
    fit_tests: Callable[..., Any] | None = None
    if_stuck: str = ""
    cautions: Callable[[Workings], list[tuple[Status, str]]] | None = None
    finish: Callable[[FittedModel], FittedModel] | None = None
