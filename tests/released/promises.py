"""What the installed code offers, listed in the words of a release's ``interface.json``.

To record a release, make its folder beside this file, put its stored files there, and run
``python -m tests.released.promises FOLDER`` with the R package installed.
"""

import inspect
import json
import sys
import warnings
from pathlib import Path

import click
import pandas as pd

import pycapture as pc
import rbridge
from pycapture.cli.main import main
from tests.rbridge.r_process import run_r
from tests.support import run_json

HERE = Path(__file__).resolve().parent
MICE = HERE / "1.0.0" / "mice.inp"
NIGHTS = "~ night1*night2 + night3 + night4 + night5 + night6 + night7"
COMMANDS = {
    "closed": [MICE, "--all"],
    "census": ["--samples", "12,12,12,12,12", "--seen", 40, "--plants", 20, "--plants-seen", 8],
    "open": ["--example", "simulated_bears", "--capture", "~ radio", "--show", "all"],
    "huggins": [MICE, "--capture", "~ sex"],
    "loglinear": [MICE, "--model", NIGHTS],
}


def example_results():
    mice, bears = pc.read(MICE), pc.datasets.load("simulated_bears")
    with warnings.catch_warnings(action="ignore"):
        fit = pc.cjs(bears, "~ age_class", "~ radio + effort")
        return {
            "histories": mice,
            "recommend": pc.recommend(mice, rng=1),
            "compare": pc.compare(mice, rng=1),
            "jackknife": pc.jackknife(mice),
            "behaviour": pc.behaviour(mice),
            "huggins": pc.huggins(mice, "~ sex + weight"),
            "plant_capture": pc.plant_capture(pc.Census([12] * 5, 40, 20, 8), rng=1),
            "cjs": fit,
            "cjs.abundance": fit.abundance(),
            "cjs.predict": fit.predict(),
            "rank": pc.rank([fit, pc.cjs(bears)]),
            "jolly_seber": pc.jolly_seber(bears),
            "goodness_of_fit": pc.goodness_of_fit(bears),
        }


def point_estimates(results):
    sound = results["compare"].query("status == 'ok'")
    values = dict(zip(sound["method"], sound["estimate"], strict=True))
    for model in ("cjs", "huggins"):
        values |= {f"{model} {term}": value for term, value in results[model].params.items()}
    return values


def python_offers(results):
    for prefix, module in (("pc", pc), ("rbridge", rbridge)):
        for name in module.__all__:
            yield f"{prefix}.{name}"
            yield from _arguments(f"{prefix}.{name}", getattr(module, name))
    yield from (f"method {name}" for name in pc.methods()["method"])
    for label, result in results.items():
        names = list(result) if isinstance(result, pd.DataFrame) else dir(result)
        yield from (f"result of {label}: {name}" for name in names if not name.startswith("_"))


def command_offers():
    context = click.Context(main)
    for command in main.list_commands(context):
        for option in main.get_command(context, command).params:
            flags = option.opts + option.secondary_opts if isinstance(option, click.Option) else []
            yield from (f"pycapture {command} {flag}" for flag in flags)
    for command, words in COMMANDS.items():
        yield from _fields(f"JSON of {command}", run_json(command, *words))


def r_offers(folder, library=None):
    code = """library(pycapture)
        for (name in getNamespaceExports("pycapture"))
          cat(name, names(formals(get(name))), "\\n")"""
    for name, *formals in map(str.split, run_r(code, folder, library).splitlines()):
        yield f"R {name}"
        yield from (f"R {name}({formal}=)" for formal in formals)


def _arguments(label, value):
    if not callable(value) or (inspect.isclass(value) and issubclass(value, BaseException)):
        return
    for place, one in enumerate(inspect.signature(value).parameters.values(), 1):
        yield f"{label}({one.name}=)"
        if one.kind is one.POSITIONAL_OR_KEYWORD:
            yield f"{label}({one.name}) is argument {place}"


def _fields(label, value):
    if isinstance(value, list):
        for inner in value:
            yield from _fields(f"{label}[]", inner)
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield f"{label}.{key}"
            yield from _fields(f"{label}.{key}", inner)


if __name__ == "__main__":
    from tempfile import TemporaryDirectory

    found = example_results()
    with TemporaryDirectory() as scratch:
        offered = {*python_offers(found), *command_offers(), *r_offers(Path(scratch))}
    record = {"offered": sorted(offered), "values": point_estimates(found)}
    (HERE / sys.argv[1] / "interface.json").write_text(json.dumps(record, indent=0) + "\n")
