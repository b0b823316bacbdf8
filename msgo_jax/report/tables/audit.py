"""The outcome of `evaluate`."""

import decimal
from collections.abc import Iterator, Sequence

import numpy as np

from msgo_jax.plant.objective_units import objective_unit
from msgo_jax.plant.system import System
from msgo_jax.report.labels import quantity
from msgo_jax.report.measures import Measure, energy, power
from msgo_jax.report.table import Block, Cell, Number, Table
from msgo_jax.report.tables.dispatch import certificate_line, point_blocks, price_line
from msgo_jax.report.tables.study import objective_lines
from msgo_jax.report.tables.system import heading
from msgo_jax.report.times import period_cells, period_header
from msgo_jax.schema.results import Audit, Violation

_MOST_SHOWN = 50  # violations
_SLIGHT_MW, _SLIGHT_SHARE = 0.5, 1e-3  # rounding may explain a miss within both; of the demand


def audit_blocks(audit: Audit) -> Iterator[Block]:
    """The dispatch, what it misses, and how far it is from the optimum."""
    system, objective = audit.system, audit.settings.objective
    yield heading(system)
    yield from point_blocks(system, audit, "Schedule" if system.periods else "Dispatch")
    yield from _listed(system, "violations", "Violations", audit.violations)
    verdict = "Feasible" if audit.feasible else "Infeasible"
    tolerance = power(system).text(audit.settings.tolerance, "g")
    yield [f"{verdict} at a tolerance of {tolerance}.", *_rounding(audit)]
    if audit.optimum is None or audit.excess is None:
        yield from filter(None, [objective_lines(audit)])
        return
    unit = objective_unit(system, objective)
    proven = audit.certificate is not None and audit.certificate.status == "optimal"
    side = "below" if audit.excess < 0 else "above"
    yield {
        "Optimum" if proven else "Best known": quantity(audit.optimum.value, unit),
        "This dispatch": f"{quantity(abs(audit.excess), unit)} {side} it",
        **objective_lines(audit),
        **price_line(system, objective, audit.optimum),
        **certificate_line(system, objective, audit.optimum, audit.certificate),
    }
    title = "It beats the lower bound only by missing these constraints"
    yield from _listed(system, "", title, audit.bought_by, f"Saving ({unit or 'Φ'}), about")


def _rounding(audit: Audit) -> list[str]:
    """A tolerance that accepts a dispatch that is only slightly out."""
    worst = max((violation.size for violation in audit.violations), default=0)
    if any(violation.kind == "emission_cap" for violation in audit.violations):  # it has none
        return []
    if not 0 < worst <= min(_SLIGHT_MW, _SLIGHT_SHARE * np.abs(audit.system.demand).max()):
        return []
    enough = float(decimal.Context(prec=1, rounding=decimal.ROUND_UP).create_decimal(repr(worst)))
    system, largest = audit.system, max(audit.violations, key=lambda violation: violation.size)
    miss, note = _measure(system, largest).text(worst, ".4g"), " (MW)" * (system.power_unit != "MW")
    return [
        f"The largest miss is {miss}. If the outputs were rounded for print, "
        f"--tolerance={enough:g}{note} accepts them."
    ]


def _measure(system: System, violation: Violation) -> Measure:
    if violation.kind == "emission_cap":
        return Measure(objective_unit(system, "emission"))
    return energy(system) if violation.kind.startswith("energy_") else power(system)


def _listed(
    system: System, name: str, title: str, found: Sequence[Violation], saving: str = ""
) -> Iterator[Table]:
    if len(found) > _MOST_SHOWN:
        yield _violations(system, name, title, found, saving)._replace(shown=False)
        ranks = np.argsort([-(v.saving or 0) if saving else -v.size for v in found], kind="stable")
        name, title = "", f"{title}: the largest {_MOST_SHOWN} of {len(found):,}"
        found = [found[i] for i in sorted(ranks[:_MOST_SHOWN])]
    if found:
        yield _violations(system, name, title, found, saving)


def _violations(
    system: System, name: str, title: str, found: Sequence[Violation], saving: str
) -> Table:
    """The headings give the unit of measure, or a column does where the rows differ in it."""
    timed, measures = any(v.period for v in found), [_measure(system, v) for v in found]
    capped = any(v.kind == "emission_cap" for v in found)
    shared = measures[0] if len(set(measures)) == 1 and not capped else Measure()
    units = {m.unit for m, v in zip(measures, found, strict=True) if v.kind != "emission_cap"}
    mixed = not shared.unit and bool(units - {"MW"})
    keys = period_header(system) * timed
    rows: list[list[Cell]] = [
        [
            *(
                period_cells(v.period - 1, system.times)
                if v.period
                else [Number(None), ""][: len(keys)]
            ),
            v.unit or "(all)",
            v.kind,
            measure.cell(v.limit),
            measure.cell(v.size, ".4g"),
            *[measure.unit] * mixed,
            *[Number(v.saving, ",.4g")] * bool(saving),
        ]
        for v, measure in zip(found, measures, strict=True)
    ]
    header = [*keys, "Unit", "Constraint", *map(shared.heading, ("Limit", "Missed by"))]
    header += ["In"] * mixed + [saving] * bool(saving)
    return Table(name, title, header, rows, keys=1 + len(keys))
