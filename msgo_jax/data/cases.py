"""The paper's twelve cases: Table 1's settings and section 5.3's weights."""

from typing import Any

WEIGHTS = tuple(tenth / 10 for tenth in range(11))
_MORE_WEIGHTS = {
    "C1c": (0.25, 0.35, 0.41, 0.42, 0.43, 0.435, 0.436, 0.44, 0.441, 0.445, 0.47, 0.55),
    "C2c": (0.51, 0.52, 0.55),
}
_SYSTEMS = {"1": "loss10", "2": "valve40", "3": "loss40", "4": "wind40"}
_OBJECTIVES = {"a": "cost", "b": "emission", "c": "weighted"}
_TABLE_1 = {  # population, iterations, alpha, beta, delta_max
    "C1a": (15, 30, 0.75, 0.25, 1.2),
    "C1b": (15, 30, 0.75, 0.25, 1.2),
    "C1c": (15, 30, 0.75, 0.25, 1.2),
    "C2a": (50, 350, 0.05, 0.5, 1.2),
    "C2b": (50, 350, 0.05, 0.5, 1.2),
    "C2c": (50, 350, 0.05, 0.5, 1.2),
    "C3a": (50, 350, 0.05, 0.5, 1.5),
    "C3b": (50, 200, 0.05, 0.5, 1.5),
    "C3c": (50, 350, 0.05, 0.5, 1.5),
    "C4a": (50, 350, 0.05, 0.5, 1.5),
    "C4b": (50, 200, 0.05, 0.25, 1.5),
    "C4c": (50, 350, 0.05, 0.5, 1.5),
}

CASES: dict[str, dict[str, Any]] = {
    name: {
        "system": _SYSTEMS[name[1]],
        "objective": _OBJECTIVES[name[2]],
        "weights": tuple(sorted(WEIGHTS + _MORE_WEIGHTS.get(name, ()))),
        **dict(zip(("population", "iterations", "alpha", "beta", "delta_max"), row, strict=True)),
    }
    for name, row in _TABLE_1.items()
}

DE_FOR_EMISSION = {"de_cr": 0.2, "de_f": 0.4}
"""Section 5.2's settings for C3b and C4b. Those for C4a are the defaults."""
