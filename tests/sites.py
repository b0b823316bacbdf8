"""Random sites with stores and grid ties, and their optima by a plain MILP of SciPy's."""

import itertools

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array


def random_site(seed, periods=None):
    """A system file with linear costs. Prices have any sign and order. It may be impossible."""
    rng = np.random.default_rng([seed, 19])
    periods, size = periods or int(rng.integers(1, 9)), float(rng.choice([0.01, 1, 100]))

    def number(low, high, each=None):
        return rng.uniform(low, high, each).round(3).tolist() if each else rng.uniform(low, high)

    def megawatts(low, high, each=None):
        return (size * np.array(number(low, high, each))).tolist()

    def maybe(chance, **keys):
        return keys if rng.random() < chance else {}

    engine = {"p_min": megawatts(0, 0.5), "p_max": megawatts(0.7, 1.3), "cost_linear": 60}
    engine |= maybe(
        0.3, ramp_up=megawatts(0.2, 0.6), ramp_down=megawatts(0.2, 0.6), p_previous=size / 2
    )
    units = [engine | {"emission_linear": 0.7}]
    if rng.random() < 0.5:
        sun = {"p_min": 0, "p_max": size, "available": megawatts(0, 1, periods)}
        units.append(sun | {"carrier": "solar"})
    for _ in range(rng.integers(1, 3)):
        most = megawatts(0.3, 2)
        store = {"kind": "storage", "p_min": -megawatts(0.2, 0.6), "p_max": megawatts(0.1, 0.6)}
        store |= {"energy_max": most} | maybe(0.5, energy_min=most / 10)
        store |= maybe(0.8, efficiency_charge=number(0.7, 1), efficiency_discharge=number(0.7, 1))
        store |= maybe(0.6, energy_initial=most * float(rng.choice([0.1, 0.5, 1])))
        store |= maybe(0.3, energy_final=most * number(0, 0.6))
        store |= maybe(0.4, standing_loss=number(0, 0.05)) | maybe(0.3, cost_linear=number(0, 5))
        store |= maybe(0.2, available=megawatts(0, 0.5, periods))
        store["energy_min"] = min(store.get("energy_min", 0), store.get("energy_initial", most))
        units.append(store | maybe(0.5, reserve_max=megawatts(0, 0.5)))
    if rng.random() < 0.7:
        tie = {"kind": "grid", "p_min": -megawatts(0, 0.5), "p_max": megawatts(0.2, 2)}
        tie |= {"price_buy": number(-40, 100, periods), "price_sell": number(-40, 50, periods)}
        units.append(
            tie | {"emission_linear": number(0, 1, periods)} | maybe(0.3, reserve_max=size)
        )
    document = {"demand": megawatts(0.2, 1.3, periods), "units": units}
    document["period_hours"] = float(rng.choice([0.25, 1, 2]))
    return document | maybe(0.3, reserve=megawatts(0, 0.4))


def plain_optimum(document, goal=(1, 0), cap=None, periods=None):
    """The least `goal` of cost and emission, or None. With fewer `periods`, the end is open."""
    demand, hours = np.atleast_1d(document["demand"]), document.get("period_hours", 1)
    periods, model = periods or len(demand), _Model()
    size = max(unit["p_max"] for unit in document["units"])  # so that tolerances are relative
    supply, held, emitted = [[] for _ in range(periods)], [[] for _ in range(periods)], []
    for unit in document["units"]:
        kind = unit.get("kind", "thermal")

        def value(key, t, default=0.0, unit=unit):
            return np.broadcast_to(unit.get(key, default), len(demand))[t]

        def scaled(key, t=0, default=0.0):
            return value(key, t, default) / size

        before = None
        if kind == "storage":
            limits = scaled("energy_min"), scaled("energy_max")
            given = [scaled("energy_initial")] * 2 if "energy_initial" in unit else limits
            first = level = model.column(*given)
        for t in range(periods):
            top, rate = (
                min(scaled("p_max"), scaled("available", t, np.inf)),
                value("emission_linear", t),
            )
            price = value("price_buy" if kind == "grid" else "cost_linear", t)
            up = model.column(max(scaled("p_min"), 0), top, goal[0] * price + goal[1] * rate)
            down = model.column(0, max(-scaled("p_min"), 0), -goal[0] * value("price_sell", t))
            gives = model.column(0, 1, whole=True)
            model.row([(up, 1), (gives, -top)], most=0)
            model.row([(down, 1), (gives, -min(scaled("p_min"), 0))], most=-min(scaled("p_min"), 0))
            net = [(up, 1), (down, -1)]
            unlimited = kind == "thermal" and "carrier" not in unit
            reserve = model.column(0, scaled("reserve_max", t, np.inf if unlimited else 0))
            model.row([*net, (reserve, 1)], most=top)
            supply[t] += net
            held[t].append((reserve, 1))
            emitted.append((up, rate * hours))
            if "ramp_up" in unit:
                before = model.column(*[scaled("p_previous")] * 2) if before is None else before
                model.row([(up, 1), (before, -1)], -scaled("ramp_down"), scaled("ramp_up"))
                before = up
            if kind == "storage":
                last, level = level, model.column(*limits)
                charge, discharge = (
                    value(f"efficiency_{w}", t, 1) for w in ("charge", "discharge")
                )
                flows = [(up, hours / discharge), (down, -hours * charge)]
                kept = (1 - value("standing_loss", t)) ** hours
                model.row([(level, 1), (last, -kept), *flows], 0, 0)
                model.row([(level, 1), (reserve, -hours / discharge)], least=limits[0])
        if kind == "storage" and periods == len(demand):
            if "energy_final" in unit:
                model.row([(level, 1)], least=scaled("energy_final"))
            else:
                model.row([(level, 1), (first, -1)], least=0)
    for t in range(periods):
        model.row(supply[t], demand[t] / size, demand[t] / size)
        model.row(held[t], least=document.get("reserve", 0) / size)
    if cap is not None:
        model.row(emitted, most=cap / size)
    found = model.solve()
    return None if found is None else found * size * hours


class _Model:
    def __init__(self):
        self.columns, self.rows = [], []

    def column(self, least, most, cost=0.0, whole=False):
        self.columns.append((least, most, cost, whole))
        return len(self.columns) - 1

    def row(self, terms, least=-np.inf, most=np.inf):
        self.rows.append((terms, least, most))

    def solve(self):
        lower, upper, cost, whole = np.array(self.columns, dtype=float).T
        terms, least, most = zip(*self.rows, strict=True)
        row = np.repeat(np.arange(len(terms)), [len(each) for each in terms])
        column, entry = zip(*itertools.chain(*terms), strict=True)
        matrix = coo_array((entry, (row, column)), shape=(len(terms), len(cost)))
        found = milp(
            cost,
            integrality=whole,
            bounds=Bounds(lower, upper),
            constraints=LinearConstraint(matrix, least, most),
            options={"mip_rel_gap": 0},
        )
        assert found.status in (0, 2), found.message
        return found.fun
