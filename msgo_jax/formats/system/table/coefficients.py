"""Works out what a, b, c, α, β, γ and their kin stand for, since papers disagree."""

import numpy as np

from msgo_jax.formats.system.table.columns import COST, EMISSION, PAIRS, Column, Table
from msgo_jax.formats.system.table.scales import capacities
from msgo_jax.formats.tabular.headers import GREEK, IGNORE, TERMS

_TRIPLES = (
    ("a", "b", "c"),
    *((f"{letter}2", f"{letter}1", f"{letter}0") for letter in "abc"),
    ("alpha", "beta", "gamma"),
    ("d", "e", "f"),
)
_LATIN_PAIRS = (("d", "e"), ("e", "f"), ("g", "h"))
_GREEK_PAIRS = tuple(
    (amplitude, rate)
    for amplitude in ("eta", "zeta", "xi", "epsilon", "omega")
    for rate in ("delta", "lambda", "mu", "tau")
)
_CURVES = {"cost": COST, "emission": EMISSION}
_FALLING, _RISING = (2, 1, 0), (0, 1, 2)  # the power of P for each of three columns
# At full output, a real curve's P² term is rarely 10 times the other two, and a constant that is
# not zero is rarely under 0.2% of the whole. A reading 5 times past either is ruled out.
_QUADRATIC_RATIO, _CONSTANT_SHARE, _RULED_OUT = 10, 0.002, 5
_LARGEST_EXPONENT = 20
_LARGEST_FREQUENCY = 1  # rad/MW

Keys = tuple[str, ...]


def read_letters(table: Table) -> None:
    """Give each lettered column its key, or raise a doubt. That takes the units' capacities."""
    if not table.having("p_max"):
        return
    p_max = capacities(table)
    for symbols in _TRIPLES:
        for group in _groups(table, symbols):
            _polynomial(table, group, p_max)
    _short_polynomial(table)
    for pair in (*_LATIN_PAIRS, *_GREEK_PAIRS):
        for group in _groups(table, pair):
            _pair(table, group, p_max)
    greek = [column for column in table.columns if column.header.symbol in GREEK.values()]
    if len(greek) == 1 and not greek[0].key and _has(table, "cost"):
        greek[0].key = IGNORE
        table.warn(
            f"{greek[0].header.text!r} is ignored, since no other Greek letter stands beside it. "
            "To read it, give its key with --columns."
        )
    if rest := [column for column in table.having("") if column.header.symbol]:
        names = ", ".join(repr(column.header.text[:40]) for column in rest[:12])
        table.unknown(rest, f"cannot tell the meaning of {names}")
    for keys in _CURVES.values():
        group = [column for key in keys if (column := table.first(key))]
        if len(group) == len(keys) and _by_magnitudes(group, p_max) == _RISING:
            table.warn(f"by their magnitudes, {keys[0]} and {keys[2]} look swapped.")


def _groups(table: Table, symbols: Keys) -> list[list[Column]]:
    """Each full set of `symbols` that is still open: one, or one for each family."""
    usable = [column for column in table.columns if column.key != IGNORE]
    found = [column for symbol in symbols for column in usable if column.header.symbol == symbol]
    groups = [found]
    if len(found) > len(symbols):
        groups = [[c for c in found if (c.family == "emission") == side] for side in (False, True)]
    full = [group for group in groups if tuple(c.header.symbol for c in group) == symbols]
    return [group for group in full if not all(column.key for column in group)]


def _has(table: Table, family: str) -> bool:
    return bool(table.having(*_CURVES[family], f"{family}_formula"))


def _polynomial(table: Table, group: list[Column], p_max: np.ndarray) -> None:
    likely, stated = _by_magnitudes(group, p_max), _by_headers(group)
    families = _families(table, group, p_max)
    if len(families) > 1:
        options = [_terms(family, likely or _FALLING) for family in families]
        return _ask(table, group, options, "they could be of cost or of emission")
    if not families or not (options := _open_orders(group, _CURVES[families[0]])):
        return
    if stated and likely and stated == likely[::-1]:
        _ask(table, group, options, "their headers and their magnitudes disagree")
    elif orders := stated or likely:
        reason = "from the headers" if stated else "from the magnitudes"
        _assign(group, _terms(families[0], orders), reason)
    else:
        _ask(table, group, options, "either end could multiply P²")


def _terms(family: str, orders: tuple[int, ...]) -> Keys:
    return tuple(f"{family}_{TERMS[order]}" for order in orders)


def _families(table: Table, group: list[Column], p_max: np.ndarray) -> list[str]:
    """Which of cost and emission three coefficients may be of; neither if they are not one set."""
    if given := {column.key.partition("_")[0] for column in group if column.key}:
        return [family for family in _CURVES if given == {family}]
    stated = {column.family for column in group if column.family}
    first = group[0].header.symbol
    if first == "d":
        return ["emission"] if stated == {"emission"} and not _has(table, "emission") else []
    if stated:
        return sorted(stated)
    if first == "alpha":
        return ["emission"] if _has(table, "cost") else [*_CURVES]
    falls = (group[1].values[~np.isnan(p_max)] < 0).all()
    return [*_CURVES] if _has(table, "cost") or falls else ["cost"]


def _short_polynomial(table: Table) -> None:
    """A cost with fewer than three letters, which only their units can explain."""
    group = [column for column in table.having("") if column.header.symbol in ("a", "b", "c")]
    orders = [column.header.order for column in group if column.family == "cost"]
    keys = _terms("cost", tuple(order for order in orders if order is not None))
    if len(set(keys)) == len(group) and not table.having(*keys):
        _assign(group, keys, "from the headers")


def _pair(table: Table, group: list[Column], p_max: np.ndarray) -> None:
    """The amplitude and the rate of a valve-point term or of an exponential."""
    first, second = group
    emission = first.header.symbol in GREEK.values() or "emission" in (first.family, second.family)
    options = _open_orders(group, PAIRS["emission" if emission else "cost"])
    if not options or (emission and not _has(table, "emission")):
        return
    letters = [c.header.symbol for c in table.having("") if c.family != "emission"]
    if not emission and sum(map(letters.count, "def")) > 2:
        return  # d, e and f may as well be an emission curve
    is_rate = [column.header.order == 1 or "rad" in column.header.measure for column in group]
    if is_rate[0] != is_rate[1]:
        return _assign(group, options[is_rate[0]], "from the headers")
    amplitude, rate = np.abs(first.values), np.abs(second.values)
    if emission:
        doubtful = rate * p_max > _LARGEST_EXPONENT
    else:
        doubtful = (rate > _LARGEST_FREQUENCY) | ((rate > amplitude) & (amplitude > 0))
    if doubtful.any():
        return _ask(table, group, options, f"{second.header.text} is large for a rate per MW")
    _assign(group, options[0], "as is usual")


def _open_orders(group: list[Column], keys: Keys) -> list[Keys]:
    """`keys` in both orders, unless --columns rules one out. The other is then assigned."""
    options = [
        order
        for order in (keys, keys[::-1])
        if all(column.key in ("", key) for column, key in zip(group, order, strict=True))
    ]
    if len(options) == 1:
        _assign(group, options.pop(), "follows from --columns")
    return options


def _ask(table: Table, group: list[Column], options: list[Keys], cause: str) -> None:
    """Raise a doubt, and go on with the first option to find any others."""
    readings = (dict(zip(group, keys, strict=True)) for keys in options)
    table.doubt(group, f"these are ambiguous, since {cause}", *readings)
    _assign(group, options[0], "")


def _assign(group: list[Column], keys: Keys, reason: str) -> None:
    for column, key in zip(group, keys, strict=True):
        if not column.key:
            column.key, column.reasons = key, [reason]


def _by_headers(group: list[Column]) -> tuple[int, ...] | None:
    """The power of P for each of three columns, from their units or from names such as c2."""
    stated = [column.header.order for column in group]
    if set(stated) == {0, 1, 2}:
        return tuple(order or 0 for order in stated)
    fitting = [
        orders
        for orders in (_FALLING, _RISING)
        if all(one in (None, other) for one, other in zip(stated, orders, strict=True))
    ]
    numbered = (group[0].header.symbol or "").endswith("2")
    return fitting[0] if len(fitting) == 1 or (fitting and numbered) else None


def _by_magnitudes(group: list[Column], p_max: np.ndarray) -> tuple[int, ...] | None:
    """The power of P for each of three columns, if only one order is plausible."""
    first, middle, last = (np.abs(column.values) for column in group)
    if not np.nansum(first + last):
        return _FALLING  # both ends are zero, so the order does not matter
    falling, rising = _strain(first, middle, last, p_max), _strain(last, middle, first, p_max)
    if falling <= 1 and rising >= _RULED_OUT:
        return _FALLING
    return _RISING if rising <= 1 and falling >= _RULED_OUT else None


def _strain(
    quadratic: np.ndarray, linear: np.ndarray, constant: np.ndarray, power: np.ndarray
) -> float:
    """How far the median unit's curve is from a real one: at most 1 if it is plausible."""
    with np.errstate(all="ignore"):
        curved, rest = quadratic * power**2, linear * np.abs(power) + constant
        usable = (power != 0) & np.isfinite(curved + rest) & (curved + rest > 0)
        steep = curved / rest / _QUADRATIC_RATIO
        slight = np.where(constant > 0, _CONSTANT_SHARE * (curved + rest) / constant, 0)
        informative = usable & (quadratic + constant > 0)
        return float(np.median(np.maximum(steep, slight)[informative])) if informative.any() else 1
