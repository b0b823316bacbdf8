"""Tells the user how a table was read."""

from msgo_jax.errors import counted, note
from msgo_jax.formats.raw.sheet import Row, Sheet
from msgo_jax.formats.system.table.columns import Table
from msgo_jax.formats.system.table.rows import Entry
from msgo_jax.formats.tabular.headers import IGNORE

_KINDS = {
    "storage": "stores",
    "grid": "grid",
    **{kind: f"{kind}, at full power unless a forecast limits it" for kind in ("solar", "wind")},
}


def describe(table: Table, entries: list[Entry], left: dict[str, list[Row]]) -> None:
    """Say how the table gave its units, and which rows were `left` out for each reason."""
    grid = table.grid
    labels = {c: c.header.text[:60] or grid.column_name(c.index) for c in table.columns}
    remarks = ", one in each column" * bool(grid.turned)
    remarks += ", with decimal commas" * (table.columns[0].style.decimal == "comma")
    lines = [f"{grid.origin}: {counted(len(entries), 'unit')}{remarks}, read as follows."]
    used = [column for column in table.columns if column.key != IGNORE]
    same = [column for column in used if column.header.text == column.key and not column.reasons]
    width = max(len(labels[column]) for column in used)
    for column in used:
        if column not in same:
            reason = f" ({'; '.join(column.reasons)})" if column.reasons else ""
            lines.append(f"{labels[column]:<{width}}  -> {column.key}{reason}")
    kinds: dict[str, list[str]] = {}
    for row, unit in entries:
        kind = unit.get("kind") or unit.get("carrier")
        if kind in _KINDS and "p_rated" not in unit:
            kinds.setdefault(_KINDS[kind], []).append(unit.get("name", grid.row_name(row))[:60])
    lists = {
        "as named": [labels[column] for column in same],
        "ignored": [labels[c] for c in table.having(IGNORE) if c.header.text or c.reasons],
        **kinds,
        **{what: [_row_label(grid, row) for row in rows] for what, rows in left.items()},
    }
    lines += [f"{what}: {_some(names)}" for what, names in lists.items() if names]
    if not table.having("p_min"):
        each = "generator" if table.is_site else "unit"
        lines.append(f"No column gives p_min, so every {each}'s minimum is 0.")
    note("\n  ".join(lines))


def _row_label(grid: Sheet, row: Row) -> str:
    return f"{grid.row_name(row)} ({next(filter(None, row.cells))[:30]})"


def _some(names: list[str], most: int = 40) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
