"""What all plots share. Each is drawn for a journal's column, and nothing here touches pyplot."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from msgo_jax.report.table import printable
from msgo_jax.report.terminal import width

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLUMN = 3.5  # inches
# Okabe and Ito's palette, which the colour-blind can tell apart. Lines differ in dashes too.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3)))
MARKERS = "os^vDP<X>"
GREY = "#666666"
_LINE_LENGTH = 54  # characters across the column
_UPRIGHT_LENGTH = 34  # and along a y axis
_LINE_HEIGHT = 0.135  # inches


def literal(text: str, most: int = 80) -> str:
    """`text` as a label: shortened in its middle, and never read as mathematics."""
    return _shortened(printable(text), most).replace("$", r"\$")


def _shortened(text: str, most: int) -> str:
    """Names often differ only in their ends, as "Northern station 1" and "Northern station 2"."""
    kept, short = most, text
    while width(short) > most:
        kept -= 1
        short = text[: kept - kept // 3] + "…" + text[len(text) - kept // 3 :]
    return short


def canvas(
    rows: int = 1, height: float = 2.3, ratios: Sequence[float] | None = None
) -> tuple[Figure, list[Axes]]:
    """A figure, and its panels from top to bottom. The title and the legend add to `height`."""
    from msgo_jax.report.plots.figure import SCREEN_DPI, Canvas, Thousands

    figure = Canvas(figsize=(COLUMN, rows * height), dpi=SCREEN_DPI, layout="constrained")
    panels = list(figure.subplots(rows, squeeze=False, height_ratios=ratios).ravel())
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
        axes.set_axisbelow(True)
        axes.tick_params(labelsize=7, length=2.5, width=0.6)
        axes.xaxis.set_major_formatter(Thousands())
        axes.yaxis.set_major_formatter(Thousands())
        axes.locator_params(axis="x", nbins=5)
    return figure, panels


def label(axes: Axes, x: str | None, y: str | None) -> None:
    """Name the axes. None leaves one as it is."""
    if x is not None:
        axes.set_xlabel(_wrapped(x, _LINE_LENGTH - 10))
    if y is not None:
        axes.set_ylabel(_wrapped(y, _UPRIGHT_LENGTH))


def name_ticks(axes: Axes, places: Sequence[int], names: Sequence[str]) -> None:
    """Names along the x axis. Where they are crowded they stand on end, and the figure grows."""
    texts = [literal(name, 18) for name in names]
    longest = max(map(width, texts))
    crowded = len(texts) * (longest + 1) > 42
    axes.set_xticks(places, texts, rotation=90 * crowded)
    axes.grid(axis="x", visible=False)
    figure: Any = axes.figure
    figure.set_figheight(figure.get_figheight() + crowded * 0.055 * longest)


def finish(figure: Figure, *title: str) -> Figure:
    """Add the lines of the title above, and below a legend of whatever has a label."""
    lines, entries = 0, dict[str, Any]()
    if title:
        text = "\n".join(_wrapped(line, _LINE_LENGTH) for line in title)
        lines += figure.suptitle(text).get_text().count("\n") + 1
    for axes in figure.axes:
        handles, names = axes.get_legend_handles_labels()
        entries |= dict(zip(names, handles, strict=True))
    if entries:
        most = max(1, min(5, (_LINE_LENGTH + 6) // (max(map(width, entries)) + 7)))
        rows = -(-len(entries) // most)
        spacing: Any = {"columnspacing": 1, "handletextpad": 0.2, "labelspacing": 0.3}
        figure.legend(
            list(entries.values()),
            list(entries),
            loc="outside lower center",
            ncols=-(-len(entries) // rows),
            frameon=False,
            borderpad=0,
            **spacing,
        )
        lines += rows
    figure.set_figheight(figure.get_figheight() + lines * _LINE_HEIGHT)
    return figure


def entry(name: str, most: int = 44) -> str:
    """A legend's entry. The space keeps a name that starts with an underscore in the legend."""
    return " " + literal(name, most)


def style(index: int) -> dict[str, Any]:
    """The colour, dashes and marker of a series."""
    return {
        "color": COLORS[index % len(COLORS)],
        "linestyle": DASHES[index % len(DASHES)],
        "marker": MARKERS[index % len(MARKERS)],
    }


def _wrapped(text: str, length: int) -> str:
    text = _shortened(printable(text), 3 * length)
    lines = textwrap.wrap(text, max(1, length * len(text) // max(1, width(text))))
    return "\n".join(literal(line, 2 * length) for line in lines)
