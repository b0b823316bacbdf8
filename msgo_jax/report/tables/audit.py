"""The outcome of `evaluate`."""

import decimal
from collections.abc import Iterator, Sequence

import numpy as np

from msgo_jax.report.labels import objective_unit, quantity
from msgo_jax.report.table import Block, Cell, Number, Table
from msgo_jax.report.tables.dispatch import certificate_line, point_blocks, price_line
from msgo_jax.report.tables.study import objective_lines
from msgo_jax.report.tables.system import heading
from msgo_jax.schema.results import Audit, Violation

_MOST_SHOWN = 50  # violations
_SLIGHT_MW, _SLIGHT_SHARE = 0.5, 1e-3  # rounding may explain a miss within both; of the demand


def audit_blocks(audit: Audit) -> Iterator[Block]:
    """The dispatch, what it misses, and how far it is from the optimum."""
    system, objective = audit.system, audit.settings.objective
    yield heading(system)
    yield from point_blocks(system, audit, "Schedule" if system.periods else "Dispatch")
    yield from _listed("violations", "Violations", audit.violations)
    verdict = "Feasible" if audit.feasible else "Infeasible"
    yield [f"{verdict} at a tolerance of {audit.settings.tolerance:g} MW.", *_rounding(audit)]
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
    yield from _listed("", title, audit.bought_by, f"Saving ({unit or 'Φ'}), about")


def _rounding(audit: Audit) -> list[str]:
    """A tolerance that accepts a dispatch that is only slightly out."""
    worst = max((violation.size for violation in audit.violations), default=0)
    if any(violation.kind == "emission_cap" for violation in audit.violations):  # it has none
        return []
    if not 0 < worst <= min(_SLIGHT_MW, _SLIGHT_SHARE * np.abs(audit.system.demand).max()):
        return []
    enough = float(decimal.Context(prec=1, rounding=decimal.ROUND_UP).create_decimal(repr(worst)))
    return [
        f"The largest miss is {worst:.4g} MW. If the outputs were rounded for print, "
        f"--tolerance={enough:g} accepts them."
    ]


def _listed(name: str, title: str, found: Sequence[Violation], saving: str = "") -> Iterator[Table]:
    if len(found) > _MOST_SHOWN:
        yield _violations(name, title, found, saving)._replace(shown=False)
        ranks = np.argsort([-(v.saving or 0) if saving else -v.size for v in found], kind="stable")
        name, title = "", f"{title}: the largest {_MOST_SHOWN} of {len(found):,}"
        found = [found[i] for i in sorted(ranks[:_MOST_SHOWN])]
    if found:
        yield _violations(name, title, found, saving)


def _violations(name: str, title: str, found: Sequence[Violation], saving: str) -> Table:
    timed = any(violation.period for violation in found)
    rows: list[list[Cell]] = [
        [
            *[Number(v.period, "d")] * timed,
            v.unit or "(all)",
            v.kind,
            Number(v.limit),
            Number(v.size, ".4g"),
            *[Number(v.saving, ",.4g")] * bool(saving),
        ]
        for v in found
    ]
    unit = "" if any(v.kind == "emission_cap" for v in found) else " (MW)"
    header = ["Period"] * timed + ["Unit", "Constraint", f"Limit{unit}", f"Missed by{unit}"]
    return Table(name, title, header + [saving] * bool(saving), rows, keys=1 + timed)
