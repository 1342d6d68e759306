"""Every public Python function, method and argument has its counterpart in R."""

import inspect
import pkgutil
import re
from dataclasses import is_dataclass
from importlib import import_module
from pathlib import Path

import pytest

import pycapture as pc
from pycapture.data.base import Plottable
from rbridge import session
from rbridge.conversion.wording import snake_case

pytestmark = pytest.mark.r

# R has its own verbs for these.
R_VERBS = {"to_frame": "as.data.frame", "predict": "predict", "summary": "summary"}
# These take R's usual arguments, and tests/rbridge/test_r_verbs.py takes every model through them.
IN_R_STYLE = {"conf_int", "simulate", "update"}
R_ARGUMENTS = {"type": "scale", "quantity": "function"}
# R draws with its own graphics, so the arguments differ.
DRAWN_BY_R = "plot"
RELEASED = Path(__file__).with_name("r_arguments_1.0.0.txt").read_text()
CONDITIONS = [name for name in pc.__all__ if name.endswith(("Error", "Warning"))]


def callables_of(name):
    """What a public name offers, by the name that each has in R."""
    value = getattr(pc, name)
    if inspect.ismodule(value):
        return {f"pc_{name}_{inner}": getattr(value, inner) for inner in value.__all__}
    if inspect.isfunction(value):
        return {f"pc_{name}": value}
    makers = inspect.getmembers(value, inspect.ismethod)
    stem = f"pc_{snake_case(name)}"
    return {stem: value} | {f"{stem}_{inner}": one for inner, one in makers if inner[0] != "_"}


def result_classes():
    found = set()
    for module in pkgutil.walk_packages(pc.__path__, "pycapture."):
        if not module.name.endswith("__main__"):
            found.update(filter(is_result, vars(import_module(module.name)).values()))
    return found


def is_result(kind):
    return (
        inspect.isclass(kind)
        and is_dataclass(kind)
        and (issubclass(kind, Plottable) or hasattr(kind, "to_frame"))
    )


def in_r(code, *arguments):
    """Apply an R function, written as code, in the package's environment."""
    with session.guard():
        session.package()["for_test"] = session.start().evalr(code, envir=session.package())
    return session.call("for_test", *arguments)


def r_signature(name):
    """Each argument's name and default, in order, or None if there is no such function."""
    return in_r(
        """function(name) {
          if (exists(name)) lapply(formals(get(name)), function(default) {
            if (identical(default, quote(expr = ))) return("required")
            value <- eval(default)
            if (is.language(value)) formula_text(value) else value
          })
        }""",
        name,
    )


def python_signature(function):
    return {
        name: "required" if parameter.default is parameter.empty else parameter.default
        for name, parameter in inspect.signature(function).parameters.items()
    }


def assert_same_arguments(signature, function, skip=0):
    """Keyword-only arguments may come in any order."""
    ours, theirs = list(python_signature(function).items())[skip:], list(signature.items())[skip:]
    assert dict(theirs) == dict(ours), function.__qualname__
    parameters = list(inspect.signature(function).parameters.values())[skip:]
    placed = sum(one.kind is not one.KEYWORD_ONLY for one in parameters)
    assert theirs[:placed] == ours[:placed], function.__qualname__


@pytest.mark.parametrize("name", sorted(set(pc.__all__) - {*CONDITIONS, "Estimate", DRAWN_BY_R}))
def test_a_function_has_the_same_arguments_and_defaults_in_r(name):
    exports = in_r("function() bridge$namespace$exports")
    for r_name, function in callables_of(name).items():
        assert r_name in exports
        assert_same_arguments(dict(r_signature(r_name)), function)


@pytest.mark.parametrize("line", RELEASED.splitlines(), ids=lambda line: line.split()[0])
def test_released_arguments_keep_their_places_in_r(line):
    """R has no keyword-only arguments, so a new one must come after those released."""
    name, *released = (word for word in line.split() if word != "...")
    general = re.sub(r"pc_(cjs|huggins)_fit", "pc_fitted_model", name)
    now = r_signature(name)
    now = r_signature(general) if now is None else now
    assert list(now)[: len(released)] == released


def test_each_method_of_a_result_has_the_same_arguments_in_r():
    checked = set()
    for kind in result_classes():
        classes = [f"pc_{snake_case(base.__name__)}" for base in kind.__mro__] + ["pc_result"]
        for name, method in inspect.getmembers(kind, inspect.isfunction):
            if (
                name.startswith("_")
                or name in {DRAWN_BY_R, *IN_R_STYLE}
                or kind.__name__ == "Summary"
            ):
                continue
            verb = R_VERBS.get(name, f"pc_{name}")
            candidates = map(r_signature, [*(f"{verb}.{one}" for one in classes), f"pc_{name}"])
            found = next(filter(None, candidates), None)
            assert found, f"{kind.__name__}.{name} has no {verb} in R"
            found = {R_ARGUMENTS.get(key, key): one for key, one in found.items() if key != "..."}
            assert_same_arguments(found, method, skip=1)
            checked.add(name)
    assert {"abundance", "predict", "to_frame"} <= checked


def test_each_error_and_warning_has_a_condition_class():
    classes = in_r("function(names) unname(condition_classes[names])", CONDITIONS)
    assert classes == [f"pc_{snake_case(name)}" for name in CONDITIONS]


def test_the_halves_have_one_version():
    assert session.call("r_version") == pc.__version__
