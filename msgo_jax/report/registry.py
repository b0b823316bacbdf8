"""One record for each study's report: its tables, its plots and its other files."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from msgo_jax.report.flag_file import FLAGS_FILE, SYSTEM_FILE, flag_files
from msgo_jax.report.plots import dispatch, distances, fronts, schedule, tuning, wind_fit
from msgo_jax.report.plots.paper import FIGURES
from msgo_jax.report.table import Block
from msgo_jax.report.tables import paper
from msgo_jax.report.tables.audit import audit_blocks
from msgo_jax.report.tables.comparison import comparison_blocks
from msgo_jax.report.tables.dispatch import POINT_TABLES
from msgo_jax.report.tables.front import front_blocks
from msgo_jax.report.tables.solution import solution_blocks
from msgo_jax.report.tables.tuning import tuning_blocks
from msgo_jax.report.tables.wind_fit import wind_fit_blocks
from msgo_jax.schema.results import Point, Reproduction, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Plot(NamedTuple):
    """How a result is drawn, and whether it has what that needs."""

    draw: Callable[[Any], Figure]
    applies: Callable[[Any], bool] = lambda result: True


class Report(NamedTuple):
    """What there is to show of one command's results."""

    blocks: Callable[[Any], Iterator[Block]]
    tables: tuple[str, ...]  # every name that a table of `blocks` may have
    plots: Mapping[str, Plot]  # by the stem of their files, the main one first
    latex: bool = True
    point: Callable[[Any], Point] | None = None  # the dispatch that the result is about
    others: tuple[str, ...] = ()  # the further files that `write_others` may give
    write_others: Callable[[Any], dict[str, bytes]] = lambda result: {}
    pictures: bool = False  # whether those show the plots, which must then be PNG too


def _point_plots(point: Callable[[Any], Point], title: str) -> dict[str, Plot]:
    return {
        "dispatch": Plot(
            lambda r: dispatch.dispatch(r.system, point(r), title.format("dispatch")),
            lambda r: not r.system.periods,
        ),
        "schedule": Plot(
            lambda r: schedule.schedule(
                r.system,
                point(r),
                title.format("schedule"),
                getattr(r.settings, "objective", "cost"),
            ),
            lambda r: bool(r.system.periods),
        ),
    }


def _markdown(result: Reproduction) -> dict[str, bytes]:
    shown = {f"{stem}.png": f.caption for stem, f in FIGURES.items() if f.applies(result)}
    return {"report.md": paper.markdown_report(result, shown).encode()}


def _itself(audit: Point) -> Point:
    return audit


_BEST, _COMPROMISE = attrgetter("best"), attrgetter("compromise")

REPORTS = {
    "solve": Report(
        solution_blocks,
        tables=(*POINT_TABLES, "statistics", "runs"),
        plots={
            "convergence": Plot(distances.convergence, lambda r: r.search is not None),
            **_point_plots(_BEST, "best {}"),
        },
        point=_BEST,
    ),
    "evaluate": Report(
        audit_blocks,
        tables=(*POINT_TABLES, "violations"),
        plots=_point_plots(_itself, "audited {}"),
        latex=False,
        point=_itself,
    ),
    "pareto": Report(
        front_blocks,
        tables=(*POINT_TABLES, "front", "front_dispatches"),
        plots={"front": Plot(fronts.front), **_point_plots(_COMPROMISE, "best compromise")},
        point=_COMPROMISE,
    ),
    "compare": Report(
        comparison_blocks,
        tables=("statistics", "runs", "distances", "ranks", "tests", "parameters"),
        plots={"convergence": Plot(distances.convergence), "boxes": Plot(distances.boxes)},
    ),
    "tune": Report(
        tuning_blocks,
        tables=("trials",),
        plots={"tuning": Plot(tuning.tuning)},
        others=(FLAGS_FILE, SYSTEM_FILE),
        write_others=flag_files,
    ),
    "reproduce": Report(
        paper.summary_blocks,
        tables=paper.TABLES,
        plots={stem: Plot(figure.draw, figure.applies) for stem, figure in FIGURES.items()},
        others=("report.md",),
        write_others=_markdown,
        pictures=True,
    ),
    "fit-wind": Report(wind_fit_blocks, tables=(), plots={"wind_fit": Plot(wind_fit.wind_fit)}),
}


def report_of(result: Result) -> Report:
    """The record for `result`."""
    if not isinstance(result, Result):
        raise TypeError(f"A result is needed, not {type(result).__name__}.")
    return REPORTS[result.command]
