"""PyPSA's CSV folder as a system of one bus."""

import itertools
import os
from pathlib import Path
from typing import Any

import numpy as np

from msgo_jax.errors import InputError, figure, note, warn
from msgo_jax.formats.raw.numerals import scaled
from msgo_jax.formats.system.draft import Draft, Request
from msgo_jax.formats.system.pypsa_tables import READ, Folder

_UNITS = ("generators", "storage_units", "stores")
_REFUSED = {
    "links": "Write a store behind links as a storage unit, and put all on one bus",
    "processes": "Write them as generators on one bus",
    "global_constraints": "Remove the file to solve without them",
    "investment_periods": "Export one period",
}
_BRANCHES = ("lines", "transformers")
_DESCRIPTIVE = ("network", "snapshots", "buses", "carriers", "sub_networks", "shapes")
_CARRIERS = {"solar": "solar", "pv": "solar", "wind": "wind"}  # wind is in onwind and offwind-ac

Keys = dict[str, Any]


def is_network(path: str) -> bool:
    """Whether `path` is a folder with one of PyPSA's tables of units."""
    return any(os.path.isfile(os.path.expanduser(f"{path}/{kind}.csv")) for kind in _UNITS)


def warn_of_folder(path: str) -> None:
    """Warn if the file at `path` is only a part of a network's units."""
    file = Path(path)
    parts = [f"{stem}.csv" for stem in (*_UNITS, "generators-p_max_pu", "generators-marginal_cost")]
    if file.name in parts:
        parts.remove(file.name)
        if beside := [p for p in parts if os.path.isfile(os.path.expanduser(file.parent / p))]:
            warn(
                f"{path}: this file is read alone, without {' and '.join(beside)}. To read the "
                f"whole of PyPSA's network, name its folder: {file.parent}{os.sep}"
            )


def read_network(path: str, encoding: str | None, request: Request) -> Draft:
    """The system in the folder at `path`."""
    folder = Folder(Path(os.path.expanduser(path)), encoding)
    for stem, remedy in _REFUSED.items():
        if table := folder.table(stem):
            what = stem.replace("_", " ")
            raise InputError(f"{table.sheet.origin}: {what} are not modelled. {remedy}.")
    generators, batteries, stores, loads = map(folder.components, (*_UNITS, "loads"))
    members = [*generators, *batteries, *stores]
    _check_network(folder, {one["bus"] for one in [*members, *loads]} - {""})
    own_hours = _weighting(folder, has_stores=bool(batteries or stores))
    hours = request.hours or own_hours
    if not request.has_hours:
        _warn_of_steps(folder, own_hours)
    units = [_generator(one) for one in generators]
    units += [_storage_unit(folder, one, hours) for one in batteries]
    units += [_store(folder, one, hours) for one in stores]
    document: Keys = {"name": folder.path.resolve().name, "units": units}
    if own_hours != 1:
        document["period_hours"] = own_hours
    demand = sum((np.array(load["p_set"]) for load in loads), np.zeros(len(folder.labels())))
    if len(times := folder.times()) == len(demand):
        precision = "auto" if any(time.second for time in times) else "minutes"
        document["times"] = [time.isoformat(timespec=precision) for time in times]
    if loads:
        is_plain = len(demand) == own_hours == 1 and not times
        document["demand"] = demand.item() if is_plain else demand.tolist()
    elif not request.has_demand:
        raise InputError(f"{path}: it has no loads. Give the demand with --demand or --profile.")
    _warn_of_surplus(path, units, 0 if request.has_demand else demand.min())
    places, per_snapshot = [one["place"] for one in members], {"ramp_up": False, "ramp_down": False}
    return Draft(path, document, places, timed=per_snapshot, used_hours=bool(batteries or stores))


def _check_network(folder: Folder, buses: set[str]) -> None:
    """Buses that lines join are taken as one. Tell of whatever else is left out."""
    if len(buses) > 1 and not any(map(folder.table, _BRANCHES)):
        raise InputError(
            f"{folder.path}: no line joins its {len(buses):,} buses, such as "
            f"{' and '.join(repr(bus[:60]) for bus in sorted(buses)[:2])}, and only one bus is "
            "modelled. Give all components the same bus, or export each bus by itself."
        )
    if len(buses) > 1:
        warn(
            f"{folder.path}: the network is left out. Its {len(buses):,} buses are taken as one, "
            "so the dispatch may overload lines, and cost less than PyPSA's."
        )
    known = (*READ, *_REFUSED, *_BRANCHES, *_DESCRIPTIVE)
    others = [f"{stem}.csv" for stem in folder.files if stem.split("-")[0] not in known]
    if (carriers := folder.table("carriers")) and "co2_emissions" in carriers.header:
        others.append("co2_emissions of carriers.csv")
    if others:
        note(f"{folder.path}: not read as a part of the network: {', '.join(others[:20])}.")


def _weighting(folder: Folder, has_stores: bool) -> float:
    """The hours that a snapshot stands for, in the cost and in the stores' levels."""
    if not (table := folder.snapshots):
        return 1.0
    origin = table.sheet.origin
    if "period" in table.header and "timestep" in table.header:
        raise InputError(f"{origin}: investment periods are not modelled. Export one period.")
    keys = ["objective", "stores"][: 1 + has_stores]
    if "weightings" in table.header and "objective" not in table.header:  # before PyPSA 0.18
        keys = ["weightings"]
    weights = {1.0 for key in keys if key not in table.header}
    for index in (table.header.index(key) for key in keys if key in table.header):
        weights |= {table.value(row, index, 1.0, blank=False) for row in table.rows}
    hours = min(weights)
    if len(weights) > 1 or hours <= 0:
        raise InputError(
            f"{origin}: the weightings of {' and '.join(keys)} run from {figure(hours)} to "
            f"{figure(max(weights))}, but all periods have one length. Give all the same, above 0."
        )
    return hours


def _warn_of_steps(folder: Folder, hours: float) -> None:
    times = [time.replace(tzinfo=None) for time in folder.times()]
    steps = {(b - a).total_seconds() / 3600 for a, b in itertools.pairwise(times)}
    if steps and not np.isclose(list(steps), hours).any():
        warn(
            f"{folder.path}: the snapshots are {figure(min(steps))} h apart, but each counts as "
            f"{figure(hours)} h, its weighting, as in PyPSA. --period_hours changes that."
        )


def _limits(one: Keys) -> Keys:
    size, most = one["p_nom"], one["p_max_pu"]
    unit = {"name": one["name"], "p_min": scaled(size, one["p_min_pu"])}
    if not isinstance(most, list):
        return unit | {"p_max": scaled(size, most)}
    available = [scaled(size, share) for share in most]
    return unit | {"p_max": max(size, *available), "available": available}


def _generator(one: Keys) -> Keys:
    """One that can take power at its marginal cost is a tie to the grid."""
    unit, price = _limits(one), one["marginal_cost"]
    ramps = {f"ramp_{way}": one[f"ramp_limit_{way}"] for way in ("up", "down")}
    keys = {key: scaled(one["p_nom"], share) for key, share in ramps.items() if share is not None}
    if keys and one["p_init"] is not None:
        keys["p_previous"] = one["p_init"]
    if one["marginal_cost_quadratic"]:
        keys["cost_quadratic"] = one["marginal_cost_quadratic"]
    if unit["p_min"] < 0 <= np.min(one["p_max_pu"]) and not keys:
        return unit | {"kind": "grid", "price_buy": price, "price_sell": price}
    carrier = next(
        (name for word, name in _CARRIERS.items() if word in one["carrier"].lower()), None
    )
    return unit | keys | {"carrier": carrier, "cost_linear": price}


def _storage_unit(folder: Folder, one: Keys, hours: float) -> Keys:
    unit = _limits(one) | {
        "energy_min": 0.0,
        "energy_max": scaled(one["p_nom"], one["max_hours"]),
        "efficiency_charge": one["efficiency_store"],
        "efficiency_discharge": one["efficiency_dispatch"],
        "cost_linear": one["marginal_cost"],
    }
    start = None if one["cyclic_state_of_charge"] else "state_of_charge_initial"
    return _with_levels(folder, one, unit, start, hours)


def _store(folder: Folder, one: Keys, hours: float) -> Keys:
    """It has no limit on power. One that fills or empties it in a period restricts nothing."""
    least, most = (scaled(one["e_nom"], one[key]) for key in ("e_min_pu", "e_max_pu"))
    unit = {"name": one["name"], "p_min": -most / hours, "p_max": most / hours}
    unit |= {"energy_min": least, "energy_max": most}
    return _with_levels(folder, one, unit, None if one["e_cyclic"] else "e_initial", hours)


def _with_levels(folder: Folder, one: Keys, unit: Keys, start: str | None, hours: float) -> Keys:
    """A store that is cyclic, or else starts at the attribute `start` and may end empty.

    PyPSA spares that level the first snapshot's standing loss, so ours is higher by that loss.
    """
    unit = unit | {"kind": "storage", "standing_loss": one["standing_loss"]}
    least, most = unit["energy_min"], unit["energy_max"]
    if start is None or not (0 <= one["standing_loss"] < 1 and 0 <= least <= most):
        return unit  # validation refuses what is not valid
    kept = max((1 - one["standing_loss"]) ** hours, 1e-100)
    level = float(np.clip(one[start] / kept, least, most))
    if abs(level * kept - one[start]) > 1e-9 * most:
        cause = " less one snapshot's standing loss" * (kept < 1)
        raise folder.error(
            one,
            f"{start} {figure(one[start])} MWh is not modelled, since it lies outside the store's "
            f"limits{cause}. The nearest that is: {level * kept:.12g}.",
        )
    return unit | {"energy_initial": level, "energy_final": least}


def _warn_of_surplus(path: str, units: list[Keys], least_demand: float) -> None:
    """The two models of a store differ only where getting rid of energy pays."""
    sources = [unit for unit in units if unit.get("kind") != "storage"]
    stores = [unit for unit in units if unit.get("kind") == "storage"]
    differing = [
        unit
        for unit in stores
        if "energy_initial" not in unit
        or unit.get("efficiency_charge", 1) * unit.get("efficiency_discharge", 1) < 1
        or np.min(unit.get("cost_linear", 0)) < 0
    ]
    lowest_prices = (
        np.min(unit.get("cost_linear") or unit.get("price_buy", 0))
        + 2 * unit.get("cost_quadratic", 0) * unit["p_min"]
        for unit in units
    )
    causes = {
        "negative costs": min(lowest_prices, default=0) < 0,
        "ramp limits": any("ramp_up" in unit or "ramp_down" in unit for unit in sources),
        "output that must be taken": sum(unit["p_min"] for unit in sources) > least_demand,
    }
    if differing and (found := [cause for cause, is_there in causes.items() if is_there]):
        warn(
            f"{path}: with {' and '.join(found)}, the cost may differ from PyPSA's. Here no store "
            "charges and discharges at once, and a cyclic one may end fuller than it began."
        )
