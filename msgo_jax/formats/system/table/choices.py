"""What `--columns` says: a key, perhaps with a unit of measure, for some columns or for all."""

from collections.abc import Mapping, Sequence
from typing import Any

from msgo_jax.errors import InputError, suggestion
from msgo_jax.formats.tabular.headers import IGNORE, parse_header
from msgo_jax.formats.tabular.words import KEYS


def parse_choices(columns: Any) -> dict[str, str] | list[str]:
    """`--columns` as a key for each header that it names, or as the keys of all columns."""
    if isinstance(columns, str) and "=" not in columns:
        columns = [item.strip() or IGNORE for item in columns.split(",")]
    if isinstance(columns, str):
        items = [item for item in map(str.strip, columns.split(",")) if item]
        if bare := [item for item in items if "=" not in item]:
            raise InputError(
                f"--columns: {bare[0][:60]!r} has no =. Give HEADER=KEY pairs, or only the keys of "
                "all columns in order."
            )
        pairs = [item.rpartition("=")[::2] for item in items]
    elif columns is None or isinstance(columns, Mapping):
        pairs = [(str(header), key) for header, key in (columns or {}).items()]
    elif isinstance(columns, Sequence):
        return [_key(item) for item in columns]
    else:
        raise InputError("columns must be a string, a mapping from headers to keys, or a list.")
    choices = {header.strip(): _key(key) for header, key in pairs}
    if len(choices) < len(pairs):
        raise InputError("--columns names a header twice.")
    return choices


def _key(word: Any) -> str:
    header = parse_header(str(word).strip())
    if header.stem == IGNORE or header.key:
        return header.text if header.measure and header.key else header.key or IGNORE
    known = (*KEYS, IGNORE)
    hint = f" Known: {', '.join(known)}." if header.symbol else suggestion(header.text, known)
    raise InputError(f"--columns: {header.text[:60]!r} is not a key.{hint}")
