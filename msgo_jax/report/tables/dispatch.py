"""A dispatch with its farms and totals, and what is known of its optimality."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from msgo_jax.components.registry import FIGURES
from msgo_jax.model.objectives import unit_figures
from msgo_jax.plant.arrays import unchecked_problem
from msgo_jax.plant.kinds import FARM_KINDS
from msgo_jax.plant.objective_units import objective_unit
from msgo_jax.plant.system import System
from msgo_jax.report.labels import is_site, objective_label, quantity, roles
from msgo_jax.report.measures import Measure, power, price
from msgo_jax.report.table import Block, Cell, Number, Table, lines
from msgo_jax.report.tables.schedule import schedule_blocks
from msgo_jax.report.tables.site import flows, over_time, store_totals
from msgo_jax.schema.results import Best, Certificate, Point

POINT_TABLES = ("dispatch", "schedule", "unit_totals", "store_totals", *FARM_KINDS)


def point_blocks(
    system: System,
    point: Point,
    title: str,
    objective: str = "cost",
    verdict: Mapping[str, str] | None = None,
) -> Iterator[Block]:
    """A dispatch unit by unit, its farms and its totals. `verdict` goes under it in LaTeX."""
    totals = _totals(system, point)
    notes = ["; ".join(lines(totals)), *lines(dict(verdict or {}))]
    if system.periods:
        yield from schedule_blocks(system, point, title, objective, notes)
    else:
        yield _outputs(system, point, title)._replace(notes=notes)
    yield from (_farms(system, point, kind) for kind in FARM_KINDS if getattr(point, kind))
    yield from store_totals(system, point)
    yield totals


def _outputs(system: System, point: Point, title: str) -> Table:
    costs, emissions = unit_figures(unchecked_problem(system), point.dispatch)
    measure = power(system)
    header = ["Unit", "Kind", *map(measure.heading, ("Output", "Min", "Max"))]
    header.append(objective_label(system, "cost"))
    amounts = [costs]
    if emissions is not None:
        header.append(objective_label(system, "emission"))
        amounts.append(emissions)
    rows: list[list[Cell]] = [
        [
            unit.name,
            role,
            *map(measure.cell, (point.dispatch[i], *unit.limits)),
            *(Number(float(each[i])) for each in amounts),
        ]
        for i, (unit, role) in enumerate(zip(system.units, roles(system), strict=True))
    ]
    return Table("dispatch", title, header, rows)


def _farms(system: System, point: Point, kind: str) -> Table:
    hours, measure = over_time(system)
    header = ["Farm", *map(measure.heading, ("Scheduled", "E_o", "E_u"))]
    money = objective_unit(system, "cost")
    header += [f"{part} ({money})" for part in ("Direct", "Reserve", "Penalty")]
    rows: list[list[Cell]] = [
        [
            farm.name,
            *(
                measure.cell(hours * float(np.sum(x)))
                for x in (farm.scheduled, farm.shortfall, farm.surplus)
            ),
            *map(Number, (farm.direct_cost, farm.reserve_cost, farm.penalty_cost)),
        ]
        for farm in getattr(point, kind)
    ]
    title = f"{kind.capitalize()}: expected shortfall E_o, surplus E_u and costs"
    return Table(kind, title, header, rows)


def _totals(system: System, point: Point) -> dict[str, str]:
    hours, measure = over_time(system)
    totals = {"Cost": quantity(point.cost, objective_unit(system, "cost"))}
    if point.emission is not None:
        totals["Emission"] = quantity(point.emission, objective_unit(system, "emission"))
    for name, total in (flows(system, point) | {"Loss": float(np.sum(point.loss))}).items():
        totals[name] = measure.text(hours * total)
    for figure in FIGURES:
        if not figure.rows and (values := getattr(point, figure.key)) is not None:
            totals[figure.label] = _range(np.atleast_1d(values), ",.4f", power(system))
    imbalances = np.atleast_1d(point.imbalance)
    worst = int(np.abs(imbalances).argmax())
    when = f" in period {worst + 1}, the largest" * bool(system.periods and imbalances[worst])
    return totals | {"Imbalance": power(system).text(imbalances[worst], ".3g") + when}


def price_line(system: System, objective: str, best: Best) -> dict[str, str]:
    """The marginal price and those of the rules; for several periods, their ranges."""
    keys = {"Marginal price": "marginal_price"} | {f.label: f.key for f in FIGURES if f.rows}
    found = {}
    for label, key in keys.items():
        given = each if isinstance(each := getattr(best, key), tuple) else [each]
        if prices := [value for value in given if value is not None]:
            found[label] = _range(prices, "z,.6g", price(system, objective))
            if len(prices) < len(given) and is_site(system):
                found[label] += f" (known in {len(prices):,} of {len(given):,} periods)"
    return found


def _range(values: Iterable[float], style: str, measure: Measure) -> str:
    ends = dict.fromkeys(format(measure.of(end(values)), style) for end in (min, max))
    return f"{' to '.join(ends)} {measure.unit}"


def certificate_line(
    system: System, objective: str, best: Best, certificate: Certificate | None
) -> dict[str, str]:
    """The status, the bound and the gap."""
    if certificate is None:
        return {}
    text = certificate.status + (f" ({certificate.reason})" if certificate.reason else "")
    if certificate.lower_bound is not None and certificate.gap is not None:
        unit, gap = objective_unit(system, objective), certificate.gap
        text += f"; lower bound {quantity(certificate.lower_bound, unit)}, "
        text += f"gap {gap:{',.3g' if gap < 100 else ',.1f'}} {unit}".rstrip()
        if objective == "weighted":  # its zero is arbitrary, and its range is 1
            text += f" ({100 * gap:.3g}% of Φ's range)"
        elif best.value:
            text += f" ({100 * gap / abs(best.value):.3g}%)"
    return {"Certificate": text}
