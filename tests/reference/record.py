"""Record what R's packages answer on the simulated studies.

    python -m tests.reference.record [CASE ...]

It needs R, rpy2 and the packages. A study that is already stored is never simulated again.
"""

import json
import math
import sys

from benchmarks.open_studies import simulate
from rbridge import checks, session
from tests.reference.simulated import ANSWERS, CASES, STUDIES

_THREE_STATES = [[0.7, 0.2, 0.1], [0.15, 0.7, 0.15], [0.1, 0.3, 0.6]]
_DESIGNS = {
    "closed": {
        "seen": 150,
        "sessions": 1,
        "days": 6,
        "capture": [0.2],
        "founders": 1,
        "spread": 0.9,
    },
    "lists": {"seen": 300, "sessions": 1, "days": 4, "founders": 1, "spread": 0.5},
    "open": {"seen": 300, "sessions": 6},
    "uneven": {
        "seen": 300,
        "sessions": 6,
        "intervals": [1, 2, 0.5, 1, 1.5],
        "spread": 0.5,
        "losses": 0.04,
    },
    "states": {
        "seen": 600,
        "sessions": 6,
        "survival": [0.85, 0.75, 0.8],
        "capture": [0.6, 0.45, 0.7],
        "moves": _THREE_STATES,
        "intervals": [1, 2, 0.5, 1, 1],
        "losses": 0.02,
    },
    "robust": {
        "seen": 300,
        "sessions": 5,
        "days": 3,
        "survival": [0.85, 0.85],
        "capture": [0.4, 0],
        "moves": [[0.7, 0.3], [0.5, 0.5]],
        "intervals": [1, 2, 1, 1],
        "response": 0.4,
    },
    "live_dead": {
        "seen": 500,
        "sessions": 6,
        "survival": [0.7, 0.7],
        "capture": [0.5, 0],
        "moves": [[0.8, 0.2], [0, 1]],
        "reporting": 0.4,
    },
    "rings": {"seen": 500, "sessions": 6, "survival": [0.6], "capture": [0.5], "reporting": 0.4},
    "unlike": {"seen": 400, "sessions": 8, "survival": [0.8, 0.8], "capture": [0.8, 0.2]},
    "many_states": {
        "seen": 1000,
        "sessions": 5,
        "survival": [0.9, 0.85],
        "capture": [0.6, 0.5],
        "moves": [[0.6, 0.4], [0.4, 0.6]],
        "founders": 0.5,
    },
    "states_dead": {
        "seen": 500,
        "sessions": 5,
        "survival": [0.8, 0.6],
        "capture": [0.6, 0.4],
        "moves": [[0.7, 0.3], [0.2, 0.8]],
        "intervals": [1, 2, 0.5, 1],
        "reporting": 0.4,
        "losses": 0.03,
    },
}


def _simulated(name, seed):
    design = _DESIGNS[name]
    arrays = simulate(seed=seed, **design)
    states = arrays["states"]
    if name == "unlike":
        states = states > 0
    if name == "rings":
        states = (states > 0) & (states.cumsum(axis=1) == 1)
    columns = (
        ["".join(map(str, row)) for row in states * 1],
        ["".join(map(str, row)) for row in arrays["dead"]],
        *(arrays["lost"] * 1, arrays["weight"].round(2), arrays["sex"]),
    )
    stored = {"animals": [" ".join(map(str, row)) for row in zip(*columns, strict=True)]}
    if "intervals" in design:
        stored["intervals"] = design["intervals"]
    if name == "robust":
        stored["sessions"] = [design["days"]] * design["sessions"]
    return stored


def _rounded(value):
    return float(f"{value:.13g}") if value is not None and math.isfinite(value) else None


def _answer(request):
    reply = session.call("run_peer", request)
    if not reply["installed"] or reply["error"]:
        sys.exit(f"{request['package']} gave no answer: {reply.get('error', 'it is absent')}")
    return {
        "routine": request["routine"],
        "package": f"{request['package']} {reply['version']}",
        "values": dict(zip(reply["names"], map(_rounded, reply["values"]), strict=True)),
    }


def _update(path, entries):
    stored = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    lines = (f" {json.dumps(k)}: {json.dumps(v)}" for k, v in (stored | entries(stored)).items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def main(cases):
    seeds = {name: seed for seed, name in enumerate(_DESIGNS)}
    _update(STUDIES, lambda old: {k: _simulated(k, v) for k, v in seeds.items() if k not in old})
    for case in cases or CASES:
        subject, package = CASES[case]
        answers = {case: [_answer(request) for request in checks.requests(subject(), package)]}
        _update(ANSWERS, lambda _, answers=answers: answers)


if __name__ == "__main__":
    main(sys.argv[1:])
