"""The simulated studies on which the open models' bias and coverage are measured."""

from typing import Any

import pycapture as pc

BY_STATE = {
    "survival": {"state == 'A'": 0.8, "state == 'B'": 0.65},
    "capture": {"state == 'A'": 0.5, "state == 'B'": 0.35},
    "transition": {"state == 'A' & to == 'B'": 0.2, "state == 'B' & to == 'A'": 0.3},
}
RARELY_CAUGHT = {"state == 'A'": 0.3, "state == 'B'": 0.2}
AWAY = {"survival": 0.8, "emigration": 0.2, "stay_away": 0.5}
DUCKS = {"survival": 0.7, "capture": 0.4, "reporting": 0.2, "fidelity": 0.85}
# Each model has an ordinary design and a sparse one.
DESIGNS: dict[str, list[tuple[dict[str, Any], dict[str, Any]]]] = {
    "cjs": [
        ({"survival": 0.8, "capture": 0.4}, {"occasions": 6, "size": 400}),
        ({"survival": 0.8, "capture": 0.2}, {"occasions": 5, "size": 120}),
    ],
    "multistate": [
        (BY_STATE, {"occasions": 6, "states": ["A", "B"], "size": 400}),
        (
            BY_STATE | {"capture": RARELY_CAUGHT},
            {"occasions": 5, "states": ["A", "B"], "size": 120},
        ),
    ],
    "popan": [
        (
            {"survival": 0.8, "capture": 0.4, "entry": [0.4, *[0.12] * 5]},
            {"occasions": 6, "size": 600},
        ),
        (
            {"survival": 0.8, "capture": 0.2, "entry": [0.4, *[0.15] * 4]},
            {"occasions": 5, "size": 200},
        ),
    ],
    "pradel": [
        ({"survival": 0.8, "capture": 0.4, "growth": 1.05}, {"occasions": 6, "size": 600}),
        ({"survival": 0.8, "capture": 0.2, "growth": 1.05}, {"occasions": 5, "size": 200}),
    ],
    "robust_design": [
        (AWAY | {"capture": 0.3}, {"sessions": [4] * 6, "size": 200}),
        (AWAY | {"capture": 0.2}, {"sessions": [3] * 4, "size": 60}),
    ],
    "recoveries": [
        ({"survival": 0.6, "reporting": 0.2}, {"occasions": 8, "releases": 300}),
        ({"survival": 0.6, "reporting": 0.1}, {"occasions": 5, "releases": 50}),
    ],
    "live_dead": [
        (DUCKS, {"occasions": 7, "releases": 150}),
        (DUCKS | {"capture": 0.25, "reporting": 0.15}, {"occasions": 5, "releases": 40}),
    ],
    "known_fate": [
        (
            {"survival": [0.95, 0.9, 0.85, 0.9, 0.95, 0.9]},
            {"occasions": 6, "releases": [80, *[10] * 5]},
        ),
        ({"survival": 0.95}, {"occasions": 6, "releases": [12, *[2] * 5]}),
    ],
}


def scenarios(model: str) -> list[Any]:
    return [
        pc.ModelScenario(model, values, name=name, **design)
        for name, (values, design) in zip(("ordinary", "sparse"), DESIGNS[model], strict=True)
    ]


def long_lived() -> list[Any]:
    return [
        pc.ModelScenario("cjs", {"survival": 0.95, "capture": p}, occasions=5, size=size, name=name)
        for name, size, p in (("ordinary", 300, 0.3), ("sparse", 150, 0.15))
    ]


def thorough() -> list[Any]:
    """Studies that miss only a few animals."""
    sessions: dict[str, Any] = {"sessions": [5] * 4, "size": 60}
    designs = [
        *(("robust_design", p, {}, sessions) for p in (0.6, 0.5, 0.35)),
        ("popan", 0.9, {"entry": [0.5, *[0.1] * 5]}, {"occasions": 6, "size": 80}),
        *(("cjs", p, {}, {"occasions": 6, "size": 50}) for p in (0.95, 0.9)),
    ]
    return [
        pc.ModelScenario(
            model, {"survival": 0.8, "capture": p} | values, name=f"{model}, capture {p}", **design
        )
        for model, p, values, design in designs
    ]


def unlike() -> list[Any]:
    classes = {"capture": {"mixture == 1": 0.2, "mixture == 2": 0.6}, "mixture": [0.5, 0.5]}
    design: dict[str, Any] = {"occasions": 7, "size": 500}
    spread = {"spreads": {"capture": 1.0}, "name": "logit-normal"}
    return [
        pc.ModelScenario("cjs", {"survival": 0.85} | classes, name="two classes", **design),
        pc.ModelScenario("cjs", {"survival": 0.85, "capture": 0.4}, **spread, **design),
    ]


def short_studies() -> list[Any]:
    return [
        pc.OpenScenario(size, 6, 0.8, capture, name=f"{size} animals, capture {capture}")
        for size, capture in ((300, 0.3), (300, 0.1))
    ]
