"""Solves the MILP again and again, each time made exact where its last solutions lay."""

import time

import numpy as np

from msgo_jax.exact.period.incumbent import Incumbent
from msgo_jax.exact.period.lagrangian import Dual, tangent_at
from msgo_jax.exact.period.milp.loss_axes import Axis
from msgo_jax.exact.period.milp.mesh import Mesh
from msgo_jax.exact.period.milp.relaxation import ALLOWANCE, Relaxation, relaxation
from msgo_jax.lp.highs import Answer, minimise

_MAX_ENTRIES = 400_000  # of the MILP's matrix
_SOLUTIONS = 4  # of each solve that are followed up
_EASY_NODES = 200  # a MILP that takes more is built again, with tallies and a better tangent
_MAX_STALLS = 4
_MAX_REDUCTIONS = 10
_SHARE = 0.02  # of the gap, which the error of a cell may be at first
_MAX_COARSENED = 500  # kinds
_MAX_VALVES = 24  # of a cell that is divided before a solution asks for it
_LATE = "the time limit was reached"
_TOO_LARGE = "the system is too large for the MILP"
MILP_OPTIONS = {
    "mip_abs_gap": ALLOWANCE / 2,
    # The models are small and a good solution is known: plain branching is several times faster.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_effort": 0.0,
    "mip_pscost_minreliable": 1,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
}


def close_gap(incumbent: Incumbent, deadline: float) -> str:
    """Work until the gap is closed, or until there is a reason to stop, which is returned."""
    fleet = incumbent.task.fleet
    if incumbent.closed or incumbent.late():
        return _LATE
    spectrum = fleet.split.rest
    if spectrum.error == np.inf or len(spectrum.values) * len(fleet.first) > _MAX_ENTRIES:
        return _TOO_LARGE
    if len(fleet.first) < _MAX_COARSENED:
        incumbent.coarsen()  # each needless knot would cost an integer
    dual = incumbent.ascend(
        _SHARE, tangent_at(incumbent.task, fleet.mean(incumbent.dispatch), True)
    )
    mesh, stalls, hard = Mesh(incumbent, dual), 0, False
    while not incumbent.closed and not incumbent.late():
        dual = _reduce(incumbent, dual)
        if incumbent.closed or incumbent.late():
            break
        mesh.focus_on_best()
        model = relaxation(incumbent, dual.tangent, mesh.axes, tallied=hard)
        if len(model.programme.entry) > _MAX_ENTRIES:
            return _TOO_LARGE
        outcome = _solve(incumbent, model, deadline, None if hard else _EASY_NODES)
        if not (hard or outcome.status == "optimal"):
            hard = True
            for solution in outcome.solutions[:_SOLUTIONS]:
                incumbent.offer(mesh.dispatch(model, solution))
            if mesh.axes and not incumbent.late():
                dual = _recentred(incumbent, dual, deadline)
                mesh = Mesh(incumbent, dual)
            continue
        changed = False
        for solution in outcome.solutions[:_SOLUTIONS]:
            if not incumbent.closed and not (changed and incumbent.late()):
                changed |= mesh.follow(model, solution)
        if not changed:
            stalls += 1
            mesh.accuracy /= 10
        if stalls > _MAX_STALLS and not incumbent.late():
            return "the solver's precision cannot close the rest of the gap"
    return _LATE


def _recentred(incumbent: Incumbent, dual: Dual, deadline: float) -> Dual:
    """The dual with the losses expanded around the solution of the MILP without its integers.

    There it is about highest, and so rules out most.
    """
    fleet = incumbent.task.fleet
    model = relaxation(incumbent, dual.tangent, [Axis() for _ in fleet.split.rest.values])
    linear = model.programme._replace(whole=np.zeros_like(model.programme.whole))
    for solution in minimise(linear, {}, deadline).solutions:
        owner, place = model.vertices.owner, model.vertices.place
        moved = np.bincount(owner, solution[: len(owner)] * place)[: len(fleet.first)]
        tangent = tangent_at(incumbent.task, dual.tangent.power + moved / fleet.count, split=True)
        other = incumbent.ascend(_SHARE, tangent)
        return other if other.bound > dual.bound else incumbent.ascend(_SHARE, dual.tangent)
    return dual


def _reduce(incumbent: Incumbent, dual: Dual) -> Dual:
    """Rule out what reduced costs can. That may raise the dual, which then rules out more."""
    for _ in range(_MAX_REDUCTIONS):
        before = incumbent.value - dual.bound
        incumbent.narrow(dual, _SHARE, _MAX_VALVES)
        incumbent.probe(dual)
        dual = incumbent.ascend(_SHARE, dual.tangent)
        if incumbent.closed or incumbent.late() or incumbent.value - dual.bound > 0.7 * before:
            break
    return dual


def _solve(incumbent: Incumbent, model: Relaxation, deadline: float, nodes: int | None) -> Answer:
    """Solve and take the bound. The best dispatch lies in the model, which checks the solver."""
    best = model.objective(incumbent.value)

    def take(bound: float) -> None:
        if bound <= best + 0.1:
            incumbent.raise_bound(model.bound(bound))

    # Presolve would take the tallies out again.
    for presolve in ("off", "on") if model.tallied else ("on", "off"):
        options = {
            **MILP_OPTIONS,
            "presolve": presolve,
            "objective_bound": best + 1 + 1e-3 * abs(best),
        }
        if not model.programme.whole.any():
            del options["objective_bound"]
        if nodes is not None:
            options["mip_max_nodes"] = nodes
        before = incumbent.bound
        outcome = minimise(model.programme, options, deadline, take)
        incumbent.bound = before  # what was read on the way depends on the clock, and is superseded
        take(outcome.bound)
        ended = outcome.status == "optimal" or (nodes is not None and outcome.bound > -np.inf)
        if (ended and outcome.bound <= best + 0.1) or time.monotonic() >= deadline:
            break
    return outcome
