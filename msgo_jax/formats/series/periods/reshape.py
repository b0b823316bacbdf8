"""Tables with several rows for a period, or several periods in a row, as one row per period."""

from collections import Counter
from dataclasses import dataclass

from msgo_jax.errors import InputError
from msgo_jax.formats.raw.numerals import is_blank, is_number
from msgo_jax.formats.raw.sheet import Row, Sheet
from msgo_jax.formats.series.measures import stated_measure
from msgo_jax.formats.series.moments import compact_moments, parse_moment
from msgo_jax.formats.series.periods.table import PeriodTable
from msgo_jax.formats.series.periods.times import are_times, tells_time, time_role
from msgo_jax.formats.tabular.words import spells

_SAMPLE = 500  # rows


@dataclass(frozen=True)
class _Reshaped(Sheet):
    """Its columns are not those of the file."""

    def place(self, row: Row, index: int, label: str = "") -> str:
        return f"{self.origin}, from row {row.number}{f' ({label[:80]})' if label else ''}"


def naming_column(table: PeriodTable) -> int | None:
    """If each time has several rows: the column that tells them apart, as a zone's name does."""
    rows = table.rows[:_SAMPLE] + table.rows[_SAMPLE:][-_SAMPLE:]
    times = [tuple(map(row.cell, table.times)) for row in rows]
    if not table.times or len(set(times)) >= 0.9 * len(rows):
        return None
    is_dated = any(_is_date(text, rows[0].cell(i)) for i, text in table.times.items())
    for index in table.columns:
        labels = [row.cell(index) for row in rows]
        is_apart = len(set(zip(times, labels, strict=True))) > 0.9 * len(rows)
        # Without dates, "Monday" and then "Tuesday" beside the hours tell the days.
        is_apart &= is_dated or 2 * sum(map(str.__ne__, labels, labels[1:])) > len(rows)
        if is_apart and 1 < len(set(labels)) <= len(rows) / 2 and not any(map(is_number, labels)):
            return index
    return None


def widened(table: PeriodTable, naming: int, values: list[int]) -> PeriodTable:
    """A column for each name in the column `naming`, and for each of the columns `values`."""
    periods: dict[tuple[tuple[str, ...], int], dict[str, Row]] = {}
    seen = Counter[tuple[tuple[str, ...], str]]()
    for row in table.rows:  # a time that a name has twice stays twice
        time, name = tuple(map(row.cell, table.times)), row.cell(naming)
        seen[time, name] += 1
        periods.setdefault((time, seen[time, name]), {})[name] = row
    names, absent = list(dict.fromkeys(table.cells(naming))), Row(0, [])
    if len(names) * len(periods) > 10 * len(table.rows):
        raise InputError(f"{table.grid.origin}: most of its names lack most of its times.")
    headers = []
    for text in map(table.header.cell, values):
        measure = stated_measure(text)
        own = f" {text}" if len(values) > 1 else f" ({measure})" * bool(measure)
        headers += [name + own for name in names]
    rows = [
        Row(
            min(row.number for row in entries.values()),
            [*time, *(entries.get(name, absent).cell(i) for i in values for name in names)],
        )
        for (time, _), entries in periods.items()
    ]
    return _table(table.grid, table.header, [*table.times.values()], headers, rows)


def lengthened(grid: Sheet) -> PeriodTable | None:
    """If each row is a day, with a column for each of its periods: a row for each of those."""
    header, *days = grid.rows
    header = Row(header.number, [*map(_period_label, header.cells)])
    labels = [i for i, cell in enumerate(header.cells) if cell.isdigit() or are_times([cell])]
    others = [i for i in range(len(header.cells)) if i not in labels]
    columns = {i: [row.cell(i) for row in days[:50]] for i in others}
    dates = [i for i, c in columns.items() if tells_time(header.cell(i), c) or compact_moments(c)]
    if len(labels) < 4 or not any(_is_date(header.cell(i), days[0].cell(i)) for i in dates):
        return None
    texts = [i for i in others if i not in dates and not is_number(days[0].cell(i))]
    # A blank leaves a gap, which the times show, unless it would end the file early.
    last = (days[-1].number, labels[-1]) if len(labels) % 25 else None
    rows = [
        Row(row.number, [*map(row.cell, dates), header.cell(i), row.cell(i), *map(row.cell, texts)])
        for row in days
        for i in labels
        if not is_blank(row.cell(i)) or i == labels[0] or (row.number, i) == last
    ]
    times = [*map(header.cell, dates), "Period"]
    table = _table(grid, header, times, ["Demand", *map(header.cell, texts)], rows)
    return table._replace(whole_days=True)


def _is_date(header: str, cell: str) -> bool:
    moment = parse_moment(cell)
    return time_role(header) == "day" or bool((moment and moment.days) or compact_moments([cell]))


def _period_label(cell: str) -> str:
    """A number or a time of day, for a header such as "Block 7" or "T0730"."""
    if not (found := spells("clock.label", cell)):
        return cell
    return f"{found[1][:2]}:{found[1][2:]}" if len(found[1]) == 4 else found[1]


def _table(
    grid: Sheet, old: Row, times: list[str], others: list[str], rows: list[Row]
) -> PeriodTable:
    header = Row(old.number, times + others)
    grid = _Reshaped(grid.origin, [header, *rows], grid.separator, grid.decimal)
    columns = list(range(len(times), len(header.cells)))
    return PeriodTable(grid, header, rows, dict(enumerate(times)), columns)
