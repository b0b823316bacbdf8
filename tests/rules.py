"""Feasibility from a system's own keys, apart from the code under test.

A key that is not known here is refused, so that no new rule passes unchecked.
"""

import numpy as np

_SYSTEM_KEYS = {
    *("demand", "units", "losses", "reserve", "reserve_rule"),
    *("format", "name", "source", "period_hours", "currency", "emission_unit"),
    *("times", "power_unit"),
}
_UNIT_KEYS = {
    *("p_min", "p_max", "available", "p_previous", "ramp_up", "ramp_down", "prohibited_zones"),
    *("reserve_max", "name", "kind", "fuels", "p_rated", "valve_amplitude", "valve_frequency"),
    *(f"{total}_{term}" for total in ("cost", "emission") for term in ("reserve", "penalty")),
    *(f"{t}_{term}" for t in ("cost", "emission") for term in ("quadratic", "linear", "constant")),
    *("cost_direct", "emission_direct", "emission_exp_amplitude", "emission_exp_rate"),
    *("weibull_shape", "weibull_scale", "v_cut_in", "v_rated", "v_cut_out"),
    *("lognormal_mu", "lognormal_sigma", "beta_alpha", "beta_beta"),
    *("irradiance_max", "irradiance_standard", "irradiance_knee"),
    *("energy_max", "energy_min", "energy_initial", "energy_final", "standing_loss", "carrier"),
    *("efficiency_charge", "efficiency_discharge", "price_buy", "price_sell"),
}


def allowed(system, dispatch):
    """Whether one period's dispatch keeps every rule."""
    return allowed_day(system, np.asarray(dispatch)[None])


def allowed_day(system, schedule):
    """Whether a schedule of shape (periods, units) keeps every rule."""
    document, schedule = system.to_dict(), np.asarray(schedule)
    unknown = set(document) - _SYSTEM_KEYS | set().union(*document["units"]) - _UNIT_KEYS
    assert not unknown, f"The oracle does not know {sorted(unknown)}."
    assert {unit.get("kind") for unit in document["units"]} <= {
        None,
        "wind",
        "solar",
        "storage",
        "grid",
    }
    for unit, power in zip(document["units"], schedule.T, strict=True):
        steps = np.diff(power, prepend=unit.get("p_previous", power[0]))
        idle = np.zeros(len(power), bool)
        for values in unit.values():
            if isinstance(values, list) and None in values:
                idle |= [value is None for value in values]
        most = np.minimum(unit["p_max"], unit.get("available", np.inf))
        kept = np.where(idle, power == 0, (unit["p_min"] <= power) & (power <= most))
        kept &= -unit.get("ramp_down", np.inf) - 1e-9 <= steps
        kept &= steps <= unit.get("ramp_up", np.inf) + 1e-9
        for low, high in unit.get("prohibited_zones", ()):
            kept &= (power <= low) | (high <= power)
        if not kept.all():
            return False
    hours, lasting = document.get("period_hours", 1), {}
    for i, unit in enumerate(document["units"]):
        if unit.get("kind") == "storage":
            if (level := levels(unit, schedule[:, i], hours)) is None:
                return False
            usable = level - unit.get("energy_min", 0)
            lasting[i] = usable * unit.get("efficiency_discharge", 1) / hours
    demands, befores = np.atleast_1d(document["demand"]), [None, *schedule[:-1]]
    reserves = np.zeros(len(demands)) + document.get("reserve", 0)
    return all(
        abs(delivery(document, row) - demand) <= 1e-6
        and held(document, t, befores[t], row, lasting) >= reserves[t] - 1e-6
        for t, (row, demand) in enumerate(zip(schedule, demands, strict=True))
    )


def levels(store, power, hours):
    """From the highest first level that keeps every limit, by bisection; None if none does."""
    least, most = store.get("energy_min", 0), store["energy_max"]

    def misses(first):
        level, found = first, []
        for output in power:
            drawn = max(output, 0) / store.get("efficiency_discharge", 1)
            added = max(-output, 0) * store.get("efficiency_charge", 1)
            level = level * (1 - store.get("standing_loss", 0)) ** hours + hours * (added - drawn)
            found.append(level)
        is_short = level < store.get("energy_final", first) - 1e-7
        too_high = max(found) > most + 1e-7 or (is_short and "energy_final" not in store)
        return too_high, is_short or min(found) < least - 1e-6, np.array(found)

    low, high = store.get("energy_initial", least), store.get("energy_initial", most)
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (low, middle) if misses(middle)[0] else (middle, high)
    *missed, found = misses(low)
    return None if any(missed) else found


def delivery(document, dispatch):
    """The MW that reach the demand."""
    losses = document.get("losses", {})
    loss = losses.get("B00", 0) + np.sum(np.multiply(losses.get("B0", 0), dispatch))
    loss += np.sum(np.multiply(losses.get("B", 0), np.outer(dispatch, dispatch)))
    return float(dispatch.sum() - loss)


def held(document, period, before, power, lasting=None):
    """The MW of reserve at the outputs `power`, (..., units), after the outputs `before`."""
    total = np.zeros(power.shape[:-1])
    for i, unit in enumerate(document["units"]):
        is_thermal = unit.get("kind", "thermal") == "thermal" and "carrier" not in unit
        most = unit.get("reserve_max", np.inf if is_thermal else 0)
        if unit.get("kind") == "storage" and most:
            most = min(most, max(lasting[i][period], 0))
        available = unit.get("available", np.inf)
        top = min(unit["p_max"], available[period] if isinstance(available, list) else available)
        if document.get("reserve_rule") == "ramp":
            last = unit.get("p_previous", np.inf) if before is None else before[..., i]
            top = np.minimum(top, last + unit.get("ramp_up", np.inf))
        total = total + np.clip(top - power[..., i], 0, most)
    return total
