"""The files of PyPSA's CSV folder: its snapshots, and its components with their attributes."""

import datetime
import math
from pathlib import Path
from typing import Any, NamedTuple

from msgo_jax.errors import InputError, counted, note, suggestion, warn
from msgo_jax.formats.raw.delimited import delimited_rows
from msgo_jax.formats.raw.sheet import Row, Sheet
from msgo_jax.formats.raw.sources import Source

# The defaults of PyPSA 1.4. None is its NaN.
_SHARED = {"bus": "", "carrier": "", "active": True}
_POWER = {"p_nom": 0.0, "p_max_pu": 1.0, "marginal_cost": 0.0}
READ: dict[str, dict[str, Any]] = {
    "generators": _SHARED | _POWER | {"p_min_pu": 0.0, "marginal_cost_quadratic": 0.0}
    | dict.fromkeys(("ramp_limit_up", "ramp_limit_down", "p_init")),
    "storage_units": _SHARED | _POWER | {"p_min_pu": -1.0, "max_hours": 1.0, "standing_loss": 0.0}
    | {"efficiency_store": 1.0, "efficiency_dispatch": 1.0}
    | {"state_of_charge_initial": 0.0, "cyclic_state_of_charge": False},
    "stores": _SHARED | {"e_nom": 0.0, "e_min_pu": 0.0, "e_max_pu": 1.0, "standing_loss": 0.0}
    | {"e_initial": 0.0, "e_cyclic": False},
    "loads": _SHARED | {"p_set": 0.0},
}  # fmt: skip
_MAY_VARY = {"p_max_pu", "marginal_cost", "p_set"}
# What is not modelled, unless a component reads it, and so must keep its default
_FIXED: dict[str, Any] = {
    **dict.fromkeys(("committable", "maintainable", "p_nom_extendable", "e_nom_extendable"), False),
    **dict.fromkeys(("p_set", "p_dispatch_set", "p_store_set", "state_of_charge_set", "e_set")),
    **dict.fromkeys(("marginal_cost", "marginal_cost_quadratic", "marginal_cost_storage"), 0.0),
    **{"inflow": 0.0, "e_sum_min": -math.inf, "e_sum_max": math.inf, "sign": 1.0},
}
# What bears only on power flow, planning, commitment or something else that is refused
_IDLE = """type q_set weight efficiency spill_cost build_year lifetime capital_cost fom_cost
    overnight_cost discount_rate p_nom_mod p_nom_min p_nom_max p_nom_set e_nom_mod e_nom_min
    e_nom_max e_nom_set start_up_cost shut_down_cost stand_by_cost min_up_time min_down_time
    up_time_before down_time_before ramp_limit_start_up ramp_limit_shut_down maintenance_duration
    maintenance_pu maintenance_events e_initial_per_period e_cyclic_per_period
    state_of_charge_initial_per_period cyclic_state_of_charge_per_period"""
_RESULTS = """p q e p_dispatch p_store state_of_charge spill status start_up shut_down maintenance
    maintenance_start control"""
_TRUTHS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


class Table(NamedTuple):
    """A CSV file, whose first column labels its rows."""

    sheet: Sheet
    header: list[str]
    rows: list[Row]

    def value(self, row: Row, index: int, default: Any, blank: bool = True) -> Any:
        """A cell, of the type of `default`, for which it stands if it may be `blank`."""
        text = row.cell(index)
        if isinstance(default, str):
            return text
        if text.lower() in ("", "nan") and blank:
            return default
        is_truth = isinstance(default, bool)
        try:
            value = _TRUTHS[text.lower()] if is_truth else float(text)
            if math.isfinite(value) or value == default:
                return value
        except (KeyError, ValueError):
            pass
        place = self.sheet.place(row, index, self.header[index])
        needed = "True or False" if is_truth else "a finite number, such as 1250.5,"
        raise InputError(f"{place}: {needed} is needed, not {text[:40]!r}.")


class Folder:
    """A folder of CSV files, as `export_to_csv_folder` writes them."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        self.path, self.encoding = path, encoding
        self.files = sorted(file.stem for file in path.glob("[!.]*.csv"))
        self.snapshots = self.table("snapshots")

    def table(self, stem: str) -> Table | None:
        """The file `stem`.csv, unless it is missing or has only a header."""
        if stem not in self.files:
            return None
        source = Source(str(self.path / f"{stem}.csv"), encoding=self.encoding)
        rows = [row for row in delimited_rows(source.text, ",", source.origin) if any(row.cells)]
        if len(rows) < 2:
            return None
        sheet, header = Sheet(source.origin, rows, ","), rows[0].cells
        if len(header) == 1 and set(header[0]) & set(";\t| "):
            raise InputError(
                f"{source.origin}: PyPSA's files start with a header, and have commas between "
                "their cells. Save it so, with decimal points."
            )
        sheet.check_widths(rows, len(header), "the header")
        for index in (i for i, name in enumerate(header) if i and not name):
            if any(row.cell(index) for row in rows):
                raise InputError(f"{sheet.place(rows[0], index)}: the column has no header.")
        _check_unique([name for name in header if name], f"{source.origin}: two columns")
        return Table(sheet, header, rows[1:])

    def labels(self) -> list[str]:
        """What the snapshots are called."""
        if not (table := self.snapshots):
            return ["now"]
        index = table.header.index("snapshot") if "snapshot" in table.header else 0
        return [row.cell(index) for row in table.rows]

    def times(self) -> list[datetime.datetime]:
        """The snapshots' times, if they are times."""
        try:
            return [datetime.datetime.fromisoformat(t) for t in self.labels() if t[4:5] == "-"]
        except ValueError:
            return []

    def components(self, kind: str) -> list[dict[str, Any]]:
        """The active components of a `kind`. An attribute that varies is a list."""
        defaults = _FIXED | {"sign": -1.0 if kind == "loads" else 1.0} | READ[kind]
        found: dict[str, dict[str, Any]] = {}
        given = [
            stem.removeprefix(f"{kind}-") for stem in self.files if stem.startswith(f"{kind}-")
        ]
        series = [key for key in given if key.removesuffix("-pw") in defaults]
        if table := self.table(kind):
            if table.header[0] in defaults or "name" in table.header[1:]:
                raise InputError(f"{table.sheet.origin}: the first column must hold the names.")
            _check_unique([row.cell(0) for row in table.rows], f"{table.sheet.origin}: two rows")
            given += table.header[1:]
            known = [(i, key) for i, key in enumerate(table.header) if key in defaults]
            for row in table.rows:
                # PyPSA reads a blank `active` as False, against its default.
                for index in (0, *(i for i, key in known if key in ("bus", "active"))):
                    if not row.cell(index):
                        place = table.sheet.place(row, index, table.header[index])
                        raise InputError(f"{place}: the cell is blank.")
                found[row.cell(0)] = (
                    defaults
                    | {key: table.value(row, i, defaults[key]) for i, key in known}
                    | {"name": row.cell(0), "place": f"{kind}.csv, row {row.number}"}
                )
        for key in series:
            self._add_series(kind, key, defaults, found)
        self._tell_of_unread(
            kind, [key for key in given if key and key not in [*defaults, *series]]
        )
        if inactive := [name for name, one in found.items() if not one["active"]]:
            note(f"{self.path}: left out as not active: {', '.join(inactive[:20])}.")
        active = [one for one in found.values() if one["active"]]
        for one in active:
            for key, default in defaults.items():
                file = f"{kind}-{key}.csv"
                if key not in READ[kind] and one[key] != default:
                    remedy = "Clear it" if default is None else f"Set it to {default}"
                    remedy = f"Remove {file}" if key in series else remedy
                    raise self.error(one, f"{key} is not modelled. {remedy} to solve without it.")
                if isinstance(one[key], list) and key not in _MAY_VARY:
                    raise self.error(
                        one, f"a varying {key} is not modelled. Make it constant in {file}."
                    )
        return active

    def error(self, component: dict[str, Any], cause: str) -> InputError:
        """The error for one component."""
        return InputError(f"{self.path}, {component['place']} ({component['name'][:60]}): {cause}")

    def _add_series(
        self, kind: str, key: str, defaults: dict[str, Any], found: dict[str, dict[str, Any]]
    ) -> None:
        """A series replaces the static value. Its rows are the snapshots, in their order."""
        origin, labels = self.path / f"{kind}-{key}.csv", self.labels()
        if key not in defaults or isinstance(defaults[key], str | bool):
            raise InputError(f"{origin}: a piecewise or varying {key} is not modelled.")
        if not (table := self.table(origin.stem)):
            raise InputError(f"{origin}: it has no rows.")
        if len(table.rows) != len(labels):
            needed = f"has {len(labels):,}" if self.snapshots else "is missing or has none"
            rows = counted(len(table.rows), "row")
            raise InputError(f"{origin}: it has {rows}, but snapshots.csv {needed}.")
        own = [row.cell(0) for row in table.rows]
        orders = labels, [str(i) for i in range(len(labels))]
        shuffled = own not in orders and any(set(own) == set(order) for order in orders)
        if shuffled or len(table.header) == 1 or table.header[0] in found:
            raise InputError(f"{origin}: the first column must list the snapshots, in their order.")
        for index, name in ((i, name) for i, name in enumerate(table.header) if i and name):
            if name not in found:
                near = suggestion(name, list(found)[:200]) if found else ""
                raise InputError(f"{origin}: {kind}.csv has no {name[:60]!r}.{near}")
            default = defaults[key]
            values = [table.value(row, index, default, default is None) for row in table.rows]
            found[name][key] = values if len(set(values)) > 1 else values[0]

    def _tell_of_unread(self, kind: str, keys: list[str]) -> None:
        results, idle = _RESULTS.split(), _IDLE.split()
        keys = [k for k in keys if not (k in results or k.startswith("mu_") or k.endswith("_opt"))]
        if harmless := [key for key in keys if key in idle]:
            note(f"{self.path}: of no effect on the dispatch of {kind}: {', '.join(harmless)}.")
        spellings = {_letters(key): key for key in (*_FIXED, *READ[kind])}
        for key in keys:
            if meant := spellings.get(_letters(key)):
                raise InputError(
                    f"{self.path}: {key[:60]!r} of {kind} is not PyPSA's spelling. Write {meant}, "
                    "with powers in MW."
                )
            if key not in idle:
                near = suggestion(key, READ[kind])
                warn(f"{self.path}: {key[:60]!r} of {kind} is unknown, and left out.{near}")


def _letters(header: str) -> str:
    """A header without its case, its spacing and a unit in brackets."""
    return "".join(filter(str.isalpha, header.lower().split("(")[0].split("[")[0]))


def _check_unique(names: list[str], subject: str) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(f"{subject} are called {name[:60]!r}. Rename one.")
        seen.add(name)
