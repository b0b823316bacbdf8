"""Matches the labels in a dispatch, a schedule or a loss file with the system's units."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache

from msgo_jax.errors import InputError, note, warn
from msgo_jax.formats.raw.sheet import clean
from msgo_jax.formats.tabular.words import spells

# A name in a label that says "output" too: the Ash of "P_Ash", "P(Ash)", "Ash output", "Ash_MW".
_DECORATED = re.compile(
    r"(?:(?:pg?|output|power|unit|gen)[ _.:(\[]+)?(.+?)[)\]]?(?:[ _.]+(?:p|output|power|mw))*"
)
# What only sets the parts of a name apart, so that "Gen 1" is "gen_1".
_SPACING = re.compile(r"[ _.#-]")


@lru_cache(maxsize=16384)
def bare_name(label: str) -> str:
    """A name without its case, a unit such as "(MW)", and a spreadsheet's leading apostrophe."""
    return clean(label).casefold().removesuffix("(mw)").removesuffix("[mw]").strip().lstrip("'")


def unit_order(labels: Sequence[str], names: Sequence[str], origin: str) -> list[int]:
    """For each of the system's `names`, the position of its entry among as many `labels`.

    They are matched by name, as strictly spelt as will match them all, or else by their numbers.
    """
    given, wanted = [*map(bare_name, labels)], [*map(bare_name, names)]
    compact, in_order = [*map(_compact, names)], list(range(len(names)))
    spellings = [
        (list(labels), list(names)),
        (given, wanted),
        ([*map(_compact, labels)], compact),
        ([*map(_undecorated, labels)], compact),
    ]
    order = _first_match(spellings)
    if not any(given) or (not order and any(a == b for a, b in spellings)):  # even if some repeat
        return in_order
    strangers, known = [i for i in in_order if given[i] != wanted[i]], set(wanted)
    misplaced = [labels[i] for i in strangers if given[i] in known]
    if not order and misplaced and not counts_up(given):  # neither names nor order to go by
        raise InputError(
            f"{origin}: {misplaced[0][:60]!r} is not in its place among the system's units."
            f"{absent_unit(labels, names)} Use the system's names, each once, or leave the names "
            "out."
        )
    numbers = unit_numbers(given) or _only_difference(given)
    references = unit_numbers(wanted), range(1, len(names) + 1), in_order
    order = order or _first_match((numbers, reference) for reference in references)
    if not order:
        warn(
            f"{origin}: {labels[strangers[0]][:60]!r} stands where the system has "
            f"{names[strangers[0]]!r}. The entries are read in the order of the system's units."
        )
    elif order != in_order:
        note(
            f"{origin}: the units are in another order than the system's, and are matched by name."
        )
    return order or in_order


def unit_labels(labels: Sequence[str], names: Sequence[str]) -> list[int]:
    """The positions of the `labels` that stand for units, among others such as Cost and Hour.

    Those are the system's names, and labels such as P1, of which there may be too few or too many.
    Bare numbers are left out, since they may as well be outputs or periods.
    """
    known = set(map(_compact, names))
    bare = [bare_name(label) for label in labels]
    worded = [i for i, text in enumerate(bare) if any(map(str.isalpha, text))]
    named = [i for i in worded if {_compact(labels[i]), _undecorated(labels[i])} & known]
    families = defaultdict(list)  # P1 and P2 are of one, and B1 of another
    for i in worded:
        if found := spells("dispatch.numbered_unit", bare[i]):
            families[bare[i][: found.start(1)].rstrip("0")].append(i)
    if named:
        kin = [f for f in families.values() if len(named) < len(names) or set(f) & set(named)]
        return sorted(set(named).union(*kin))
    whole = [family for family in families.values() if len(family) == len(names)]
    return whole[0] if len(whole) == 1 else sorted(i for f in families.values() for i in f)


def unit_named(label: str, names: Sequence[str], place: str) -> int | None:
    """The position of the one unit that `label` names, spelt as strictly as will match."""
    for spelling in (str, bare_name, _compact):
        given = spelling(label)
        found = [i for i, name in enumerate(names) if given and spelling(name) == given]
        if len(found) > 1:
            raise InputError(f"{place}: several units are called {label[:60]!r}. Rename them.")
        if found:
            return found[0]
    return None


def absent_unit(labels: Sequence[str], names: Sequence[str]) -> str:
    """A sentence, with a leading space, on a unit without a label or a label without a unit."""
    given, wanted = [bare_name(label) for label in labels], [bare_name(name) for name in names]
    present, known = set(given), set(wanted)
    if not present & known:
        return ""
    for name, bare in zip(names, wanted, strict=True):
        if bare not in present:
            return f" There is none for {name!r}."
    extra = [label for label, bare in zip(labels, given, strict=True) if bare not in known]
    return f" It has no unit {extra[0][:60]!r}." if extra else " A unit is there twice."


def unit_numbers(names: list[str]) -> list[int]:
    """The numbers in names such as P1, G2 and Unit 3; none unless all names are of that kind."""
    found = [spells("dispatch.numbered_unit", name) for name in names]
    return [int(match[1]) for match in found if match] if all(found) else []


def counts_up(cells: Sequence[str]) -> bool:
    """Whether `cells` are 0, 1, 2 and so on, or 1, 2, 3."""
    given = [cell.removesuffix(".0") for cell in cells]
    return any(all(cell == str(i) for i, cell in enumerate(given, start)) for start in (0, 1))


@lru_cache(maxsize=16384)
def _compact(label: str) -> str:
    return _SPACING.sub("", bare_name(label))


def _only_difference(labels: list[str]) -> list[int]:
    """The numbers in labels that are otherwise the same, such as "thermal 2" and "thermal 1"."""
    parts = [re.split(r"(\d{1,6})", label) for label in labels]
    is_alike = all(len(part) == 3 and part[::2] == parts[0][::2] for part in parts)
    return [int(part[1]) for part in parts] if is_alike else []


def _undecorated(label: str) -> str:
    found = _DECORATED.fullmatch(bare_name(label)[:200])
    return _SPACING.sub("", found[1]) if found else ""


def _first_match(pairs: Iterable[tuple[Sequence[str | int], Sequence[str | int]]]) -> list[int]:
    """Where each wanted key stands among the given, by the first pair that has each key once."""
    for given, wanted in pairs:
        position = {key: index for index, key in enumerate(given)}
        if len(position) == len(given) and position.keys() == set(wanted):
            return [position[key] for key in wanted]
    return []
