"""``python -m benchmarks.coverage`` prints the tables of docs/coverage.md.

Give any of ``closed``, ``census``, ``huggins`` and ``open`` to print only those.
"""

import sys
from functools import partial
from typing import Any

import pandas as pd

import pycapture as pc
from pycapture.studies.presets.closed import table_iv_scenarios

_UNEVEN = [0.1, 0.3, 0.15, 0.35, 0.12, 0.25]
_MODELS = {
    "M0": {"capture": 0.2},
    "Mt": {"capture": _UNEVEN},
    "Mb, trap-happy": {"capture": 0.2, "response": 2},
    "Mb, trap-shy": {"capture": 0.25, "response": 0.5},
    "Mh": {"capture": 0.2, "cv": 0.55},
    "Mth": {"capture": _UNEVEN, "cv": 0.55},
    "Mtb": {"capture": _UNEVEN, "response": 2},
    "Mbh": {"capture": 0.2, "response": 1.5, "cv": 0.55},
    "Mtbh": {"capture": _UNEVEN, "response": 1.5, "cv": 0.55},
}
_SIZES = (100, 1000)
_OWN_HETEROGENEITY = {
    "mh_mixture": "two_class",
    "mh_darroch": "logit_normal",
    "mth_darroch": "logit_normal",
}
_TWO_SAMPLE_METHODS = ["lincoln_petersen", "chapman"]
_MEASURED_ELSEWHERE = [
    "model_averaged",
    "leslie",
    "leslie_ricker",
    "delury",
    "delury_ricker",
    "carle_strub",
]
_CENSUS_METHODS = ["pathak", "conditionally_unbiased", "census_mle"]
_TRAIT: dict[str, Any] = {"animal_covariates": {"bold": 0.5}, "capture_effects": {"bold": 1.5}}


def _defaults(scenarios: Any, methods: Any, data_sets: int = 1000) -> pd.DataFrame:
    """A default interval takes only a standard error from a bootstrap, so 200 resamples do."""
    table = pc.evaluate(scenarios, methods, data_sets=data_sets, resamples=200, rng=2)
    return table.assign(coverage=100 * table["coverage"], failed=100 * table["failure_rate"])


def _wide(table: pd.DataFrame) -> pd.DataFrame:
    """Coverage, averaged over any occasions, with a row for each scenario."""
    return table.pivot_table("coverage", "scenario", "method", sort=False)


def closed_methods() -> pd.DataFrame:
    models = pc.methods().set_index("method")["model"]
    models = models.drop([*_TWO_SAMPLE_METHODS, "plant_petersen", *_MEASURED_ELSEWHERE])
    rows = {}
    for method, model in models.items():
        heterogeneity = _OWN_HETEROGENEITY.get(str(method), "beta")
        designs = [design for name, design in _MODELS.items() if name.split(",")[0] == model]
        own = [
            pc.ClosedScenario(size, 6, **design, heterogeneity=heterogeneity)
            for design in designs
            for size in _SIZES
        ]
        table = _defaults(own, method)
        by_size = table.groupby("size")["coverage"].min()
        rows[method] = {
            "model": model,
            **{f"N = {size:,}": by_size[size] for size in _SIZES},
            "most failed": table["failed"].max(),
        }
    cells = _defaults(table_iv_scenarios(), list(models.index), 500).groupby("method")
    return pd.DataFrame.from_dict(rows, orient="index").assign(
        worst=cells["coverage"].min(),
        mean=cells["coverage"].mean(),
        best=cells["coverage"].max(),
        width=cells["median_width"].median(),
        failed=cells["failed"].max(),
    )


def census_methods() -> pd.DataFrame:
    shares = {"5 samples of 5%": [0.05] * 5, "5 samples of 12%": [0.12] * 5}
    shares |= {"2 samples of 30%": [0.3] * 2}
    tables = []
    for size in _SIZES:
        for name, fractions in shares.items():
            samples = [round(size * fraction) for fraction in fractions]
            classics = _TWO_SAMPLE_METHODS if len(samples) == 2 else []
            for plants, others in ((0, classics), (size // 5, ["plant_petersen"])):
                label = f"N = {size:,}, {name}, {plants} plants"
                scenario = pc.CensusScenario(size, samples, plants, name=label)
                tables.append(_defaults(scenario, _CENSUS_METHODS + others, 10_000))
        unequal = pc.ClosedScenario(size, 2, 0.3, cv=0.55, name=f"N = {size:,}, 2 occasions, Mh")
        tables.append(_defaults(unequal, _CENSUS_METHODS + _TWO_SAMPLE_METHODS))
    return _wide(pd.concat(tables))


def _huggins(capture: str, data: pc.CaptureHistories) -> dict[str, Any]:
    fit = pc.huggins(data, capture=capture)
    limits = {name: [getattr(fit, name)] for name in ("estimate", "se", "lower", "upper")}
    return {"occasion": [2], **limits}


def huggins_models() -> pd.DataFrame:
    """Only an open scenario has covariates. With no deaths and no recruits it is closed."""
    scenarios = [
        pc.OpenScenario(size, 6, 1, 0.1, **_TRAIT, name=f"N = {size:,}") for size in _SIZES
    ]
    methods = {capture: partial(_huggins, capture) for capture in ("~ bold", "~ 1")}
    return _wide(_defaults(scenarios, methods).query("occasion == 2"))


def open_methods() -> pd.DataFrame:
    designs: dict[str, tuple[dict[str, Any], str]] = {
        "equal catchability": ({"capture": 0.3}, "~ 1"),
        "collars, modelled": ({"capture": 0.2, "collars": 0.3}, "~ radio"),
        "two classes, modelled": ({"capture": 0.15, **_TRAIT}, "~ bold"),
        "two classes, ignored": ({"capture": 0.15, **_TRAIT}, "~ 1"),
    }
    tables = []
    for size in _SIZES:
        for name, (design, capture) in designs.items():
            scenario = pc.OpenScenario(size, 8, 0.85, **design, name=f"N = {size:,}, {name}")
            methods: dict[str, Any] = {
                variance: {"capture": capture, "variance": variance}
                for variance in ("full", "independent")
            }
            tables.append(_defaults(scenario, methods | {"jolly_seber": "jolly_seber"}, 500))
    return _wide(pd.concat(tables))


_TABLES = {
    "closed": closed_methods,
    "census": census_methods,
    "huggins": huggins_models,
    "open": open_methods,
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(_TABLES):
        sys.exit(f"Name no table, or any of: {', '.join(_TABLES)}.")
    for kind in sys.argv[1:] or _TABLES:
        print(_TABLES[kind]().round(1).to_string(na_rep=""), flush=True)
