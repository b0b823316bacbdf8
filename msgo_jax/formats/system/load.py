"""`load_system`: from any source to a validated system. A reader loads when it is needed."""

import contextlib
import datetime
import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Any

from msgo_jax.data import SYSTEMS, system_document
from msgo_jax.errors import LOGGER, InputError, note, suggestion
from msgo_jax.formats.raw.dataframe import is_listed, is_table
from msgo_jax.formats.raw.documents import plain
from msgo_jax.formats.raw.sources import MemorySource, Source
from msgo_jax.formats.raw.text import PathName, path_name, refuse_options
from msgo_jax.formats.system.draft import Draft, Request
from msgo_jax.formats.system.open_limits import check_stand_ins
from msgo_jax.formats.system.ramps import fit_ramps
from msgo_jax.plant.kinds import LossCoefficients
from msgo_jax.plant.system import System, plain_numbers, validate_system
from msgo_jax.plant.validation import parse_system, with_shedding


def load_system(
    source: PathName | Mapping[str, Any] | Any,
    *,
    demand: float | Sequence[float] | None = None,
    losses: PathName | Mapping[str, Any] | Any | None = None,
    base_mva: float | None = None,
    columns: str | Mapping[str, str] | Sequence[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    profile: PathName | Mapping[str, Any] | Any | None = None,
    demand_column: str | int | Sequence[str | int] | None = None,
    profile_columns: str | Mapping[str, str] | None = None,
    start: str | int | datetime.date | None = None,
    end: str | int | datetime.date | None = None,
    profile_decimal: str | None = None,
    profile_sheet: str | int | None = None,
    period_hours: float | None = None,
    reserve: float | str | Sequence[float] | None = None,
    reserve_rule: str | None = None,
    shedding_price: float | None = None,
) -> System:
    """Read and validate a power system.

    Args:
        source: A bundled name; the path of a system file (JSON, TOML), a result, a table (CSV,
            text, xlsx), a MATLAB script, a MATPOWER case (.m, .mat) or PyPSA's CSV folder; a
            mapping in the form of a system file; or a table of units as a DataFrame, a dict of
            columns or a list of records.
        demand: The demand in MW, or one for each period. It replaces the source's own.
        losses: The loss coefficients B, and optionally B0 and B00: a file's path, a matrix, a
            DataFrame, or a dict with those keys. Labels are matched with the units' names.
        base_mva: The base on which the loss coefficients, or a table's columns, are per unit.
        columns: The keys of a table's columns where its headers leave doubt, such as
            `"a=cost_constant,Beta=ignore"` or a mapping; or the keys of all columns in order.
        decimal: "point" or "comma", where the numbers of a table leave doubt.
        encoding: The encoding of a text file that is neither UTF-8 nor UTF-16.
        sheet: The name of a workbook's sheet, or its number from 1.
        profile: The demand in each period, and what units can give then: a file or a table.
        demand_column: The profile's column of demand, by its header or its number from 1. Several,
            in a list or with commas between them, are summed.
        profile_columns: What the profile's other columns give, where their headers do not say, such
            as `"Spot=Grid.price_buy,Roof=PV"` or a mapping.
        start: The date, the time or the number of the profile's first period to use.
        end: Where that part ends. A bare date or a number is included, and a time is not.
        profile_decimal: As `decimal`, for the profile alone.
        profile_sheet: As `sheet`, for the profile.
        period_hours: The length of a period. It replaces the source's own.
        reserve: The spinning reserve in MW, or one for each period, or a share of each period's
            demand such as `"10%"`. It replaces the source's own.
        reserve_rule: "headroom" or "ramp": what a unit's reserve is limited by.
        shedding_price: The price per MWh at which demand may go unserved. It adds a unit.

    Raises:
        InputError: The input is bad or ambiguous, or an option does not apply to it.

    >>> from msgo_jax import load_system
    >>> load_system("valve3", demand=700)
    <System 'valve3': 3 units, 700 MW>
    """
    base_mva = None if base_mva is None else _positive_base(base_mva)
    demand = plain(list(demand) if isinstance(demand, range) else demand, "demand")
    if isinstance(losses, LossCoefficients):
        losses = dict(losses)
    if is_table(losses):
        losses = MemorySource("losses", value=losses)
    elif losses is not None:
        losses = Source(path_name(losses))
    part: dict[str, Any] = {"demand_column": demand_column, "start": start, "end": end}
    part["profile_columns"] = profile_columns
    if profile is None:
        options = {"profile_decimal": profile_decimal, "profile_sheet": profile_sheet}
        refuse_options("system", "a system without --profile", **options, **part)
    elif demand is not None and not isinstance(demand, list):
        raise InputError("--demand and --profile both give the demand. Leave out one of them.")
    elif isinstance(profile, str | os.PathLike):
        profile = Source(path_name(profile), profile_decimal, sheet=profile_sheet)
    else:
        profile = MemorySource("profile", profile_decimal, sheet=profile_sheet, value=profile)
    has_demand = demand is not None or profile is not None
    given = has_demand, losses is not None, period_hours is not None
    request = Request(columns, base_mva, _peak(demand), *given)
    others = [other for other in (losses, profile) if isinstance(other, Source)]
    read = _opened(source, others, columns=columns, decimal=decimal, encoding=encoding, sheet=sheet)
    draft = read(request)
    if not isinstance(draft.document, dict):
        return parse_system(draft.document, draft.origin)
    stated = {"demand": demand, "period_hours": plain(period_hours, "period_hours")}
    own_hours = draft.document.get("period_hours", 1)

    def with_periods(draft: Draft) -> Draft:
        if has_demand:  # its times are those of its own periods
            draft.document.pop("times", None)
        return _with_profile(_changed(draft, **stated), profile, part)

    draft = with_periods(draft)
    hours = draft.document.get("period_hours", 1)
    has_new_hours = hours != own_hours and type(hours) in (int, float) and 0 < hours < 1e9
    if (draft.stand_ins and profile is not None) or (draft.used_hours and has_new_hours):
        with _quietly():  # only now are the highest demand and the length of a period known
            again = read(request._replace(peak=_peak(draft.document.get("demand")), hours=hours))
            draft = with_periods(again)
    if draft.stand_ins:
        note(f"{draft.origin}: {draft.stand_ins}")
        draft = _changed(draft, source=draft.stand_ins)
    draft = _changed(draft, reserve=plain_numbers(reserve), reserve_rule=reserve_rule)
    draft = fit_ramps(draft, own_hours)
    if losses is not None:
        draft = _with_losses(draft, losses, base_mva)
    draft = _in_megawatts(draft, base_mva)
    if "demand" not in draft.document and draft.places is not None:
        _checked(draft)
        raise InputError(f"{draft.origin}: it has no demand. Give it in MW, as with --demand=850.")
    system = parse_system(draft.document, draft.origin, draft.places)
    return check_stand_ins(with_shedding(system, shedding_price, has_demand), draft.origin)


def _positive_base(base: Any) -> float:
    if isinstance(base, bool) or not isinstance(base, Real) or not 0 < float(base) < 1e15:
        raise InputError(f"--base_mva must be a positive number, such as 100, not {base!r}.")
    return float(base)


def _opened(source: Any, others: list[Source], **options: Any) -> Callable[[Request], Draft]:
    """What reads `source`. The `others` take the options that they can; the rest must fit it."""
    shared = set()
    for other in others:
        if not other.is_binary:
            other.encoding = options["encoding"]
            shared.add("encoding")
        if other.decimal is None and not other.kind and not other.is_matlab_file:
            other.decimal = options["decimal"]
            shared.add("decimal")
    unused = {name: value for name, value in options.items() if name not in shared}
    if isinstance(source, str) and source in SYSTEMS:
        refuse_options(source, "a bundled system", **unused)
        return lambda request: Draft(source, system_document(source))
    if isinstance(source, Mapping) and not _has_columns(source, options["columns"]):
        refuse_options("system", "a mapping", **unused)
        return lambda request: Draft("system", plain(source, "system"), loss_base=request.base_mva)
    from msgo_jax.formats.system.pypsa import is_network, read_network
    from msgo_jax.formats.system.readers import OPTIONS, reader_of

    file = MemorySource("table", value=source) if is_table(source) else Source(_existing(source))
    if not isinstance(file, MemorySource) and is_network(file.origin):
        refuse_options(file.origin, "PyPSA's folder", **{key: unused.get(key) for key in OPTIONS})
        return partial(read_network, file.origin, options["encoding"])
    file.encoding = unused.get("encoding") if file.is_binary else options["encoding"]
    reader = reader_of(file)
    refused = {name: unused.get(name) for name in OPTIONS if name not in reader.options}
    refuse_options(file.origin, reader.kind, **refused)
    file.sheet = options["sheet"]
    file.decimal = options["decimal"] if "decimal" in reader.options else None
    return partial(reader.read, file)


def _has_columns(mapping: Mapping[Any, Any], columns: Any) -> bool:
    """Whether a mapping is a dict of columns, not a system file, whose units are mappings."""
    from msgo_jax.formats.tabular.headers import parse_header

    units: Any = mapping.get("units")
    if is_listed(units) and all(isinstance(unit, Mapping) for unit in units):
        return False
    keys = [parse_header(str(key)) for key in mapping]
    return columns is not None or any(key.known and key.key != "name" for key in keys)


def _existing(source: Any) -> str:
    """The path `source`. A bare word that is no file is taken for a misspelt bundled name."""
    path = path_name(source)
    if not os.path.exists(path) and not set(path) & set("./\\"):
        raise InputError(
            f"{path[:100]!r} is neither a bundled system nor a file.{suggestion(path, SYSTEMS)}"
        )
    return path


def _peak(demand: Any) -> float | None:
    """The highest of the demands that are numbers. Validation refuses the others."""
    demands = demand if isinstance(demand, list) else [demand]
    return max((d for d in demands if type(d) in (int, float) and abs(d) <= 1e15), default=None)


def _changed(draft: Draft, **keys: Any) -> Draft:
    """The draft with those of the `keys` that are given."""
    given = {key: value for key, value in keys.items() if value is not None}
    return draft._replace(document=draft.document | given)


def _checked(draft: Draft, **keys: Any) -> System:
    """The system so far, which may still lack its demand."""
    return validate_system({"demand": 0, **draft.document, **keys}, draft.origin, draft.places)


def _with_profile(draft: Draft, profile: Source | None, part: dict[str, Any]) -> Draft:
    if profile is None:
        return draft
    from msgo_jax.formats.series.profile import with_profile

    given = profile.value if isinstance(profile, MemorySource) else profile
    document = with_profile(
        draft.document, given, **part, decimal=profile.decimal, sheet=profile.sheet
    )
    return draft._replace(document=document)


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """Without notes and warnings, for what is read a second time."""
    was_disabled, LOGGER.disabled = LOGGER.disabled, True
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        LOGGER.disabled = was_disabled


def _with_losses(draft: Draft, source: Source, base_mva: float | None) -> Draft:
    from msgo_jax.formats.system.loss_file import read_losses

    losses, base = read_losses(source, _checked(draft, losses=None).units, base_mva)
    if draft.document.get("losses"):
        note(f"{source.origin} replaces the losses of {draft.origin}.")
    origin = f"{draft.origin} with {source.origin}"
    return _changed(draft, losses=losses)._replace(origin=origin, loss_base=base)


def _in_megawatts(draft: Draft, base_mva: float | None) -> Draft:
    """The draft with its losses in MW. A base that nothing needs is refused."""
    if base_mva is None and draft.loss_base is None:
        return draft
    losses, base = _checked(draft).losses, draft.loss_base
    if losses is not None and base is not None:  # B0 has no unit
        matrix = losses.B and [[entry / base for entry in row] for row in losses.B]
        return _changed(draft, losses={"B": matrix, "B0": losses.B0, "B00": losses.B00 * base})
    if base_mva is not None and not draft.used_base:
        cause = "it has no losses" if losses is None else "its losses are not per unit"
        raise InputError(f"{draft.origin}: --base_mva does not apply, since {cause}. See --losses.")
    return draft
