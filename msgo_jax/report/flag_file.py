"""`best.flags`: a tuned setting with its whole problem, for `msgo solve --flagfile`."""

import json

from msgo_jax.data import SYSTEMS, system_document
from msgo_jax.plant.system import System
from msgo_jax.report.tables.tuning import winner_flags
from msgo_jax.schema.results import Tuning
from msgo_jax.search.registry import NAMES

FLAGS_FILE, SYSTEM_FILE = "best.flags", "best_system.json"


def flag_files(result: Tuning) -> dict[str, bytes]:
    """The flags, and beside them the system unless it is a bundled one.

    There are none for a user's own algorithm, which the command line cannot run.
    """
    system, settings = result.system, result.settings
    if settings.algorithm not in NAMES:
        return {}
    lines = [f"# Tuned settings: msgo solve --flagfile={FLAGS_FILE}"]
    flags, files = _bundled(system), {}
    if not flags:
        flags, files = {"system": SYSTEM_FILE}, {SYSTEM_FILE: f"{system_file(system)}\n".encode()}
    if settings.objective != "cost":
        flags["objective"] = settings.objective
    if settings.objective == "weighted":
        flags["weight"] = settings.weight
    if result.emission_price is not None:
        flags["emission_price"] = result.emission_price
    flags |= {"population": settings.population, "iterations": settings.iterations}
    if settings.algorithm == "msgo" and "eta" not in result.best.params:  # an older result
        flags["eta"] = settings.eta
    lines += [f"--{key}={value}" for key, value in flags.items()]
    numbers = [key for key, value in result.best.params.items() if isinstance(value, int | float)]
    return files | {FLAGS_FILE: "\n".join([*lines, *winner_flags(result, numbers), ""]).encode()}


def _bundled(system: System) -> dict[str, object]:
    """The flags that give `system`, if it is a bundled one but for its one demand."""
    if system.name not in SYSTEMS:
        return {}
    bundled = System.model_validate(system_document(system.name))
    if bundled == system:
        return {"system": system.name}
    if bundled.periods or system.periods:
        return {}
    same = bundled.model_copy(update={"demand": system.demand}) == system
    return {"system": system.name, "demand": system.demand} if same else {}


def system_file(system: System) -> str:
    """JSON with a line for each unit, so that it can be edited."""
    document = system.to_dict()
    units = ",\n".join(f"  {json.dumps(unit)}" for unit in document["units"])
    texts = {key: json.dumps(value) for key, value in document.items()}
    texts["units"] = f"[\n{units}\n ]"
    return "{\n" + ",\n".join(f' "{key}": {text}' for key, text in texts.items()) + "\n}"
