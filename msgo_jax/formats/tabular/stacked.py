"""Headers of two rows, such as "Ramp (MW/min)" over "Up" and "Down"."""

from msgo_jax.formats.raw.sheet import Row
from msgo_jax.formats.tabular.headers import parse_header, with_measure

_SCALED = ("w", "kw", "gw", "pu", "%", "share")


def stacked_headers(above: Row, header: Row, most: int) -> list[str]:
    """The cells of `header`, completed from the row above. At most `most` are kept."""
    is_title = sum(map(bool, above.cells)) == 1 and bool(above.cell(0))
    headers, group = [], ""
    for index in range(min(max(len(header.cells), len(above.cells)), most)):
        upper, lower = above.cell(index), header.cell(index)
        known = parse_header(lower).known
        if upper:
            group = upper
            apart = is_title and (known or not lower) and parse_header(upper).key != "name"
            headers.append(lower if apart else _stacked(upper, lower))
        else:  # text files keep a merged cell's text in its first column only
            joined = None if known or is_title or not lower else _joined(group, lower)
            headers.append(joined or lower)
    while len(headers) > len(header.cells) and not headers[-1]:
        headers.pop()
    return headers


def _joined(upper: str, lower: str) -> str | None:
    """The two as one header, if that spells a key that neither does: "Ramp" over "up"."""
    top, bottom = parse_header(upper), parse_header(lower)
    key = parse_header(f"{top.stem} {lower}").key
    if not key or key in (top.key, bottom.key):
        return None
    return upper + " " + lower if not top.measure else _measured(f"{top.stem} {lower}", upper)


def _measured(header: str, upper: str) -> str:
    """`header` with the unit that `upper` has, unless it has one of its own."""
    measure = parse_header(upper).measure
    start = upper.casefold().find(measure)
    typed = upper[start : start + len(measure)] if start >= 0 else measure
    return header if parse_header(header).measure else with_measure(header, typed)


def _stacked(upper: str, lower: str) -> str:
    top, bottom = parse_header(upper), parse_header(lower)
    if upper == lower or not lower:
        return upper if lower or top.familiar else ""
    if joined := _joined(upper, lower):
        return joined
    if bottom.known:  # as "Limits (kW)" over "Min". A curve's terms differ in their units
        scales = top.amount in _SCALED or (top.per and (bottom.key or "").startswith("ramp"))
        return _measured(lower, upper) if scales else lower
    if not top.familiar:
        is_measure = not bottom.stem or "/" in lower or lower[0] in "(["
        return with_measure(upper, lower) if is_measure else lower
    both = f"{upper} {lower}"
    if parse_header(both).stem == top.stem or parse_header(both).known:  # "Pmin" over "(MW)"
        return both
    return with_measure(upper, lower) if "/" in lower else both
