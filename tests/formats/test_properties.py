"""Seeded random files: a reader gives the numbers that were written, or an `InputError`."""

import csv
import io
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from msgo_jax.errors import InputError
from msgo_jax.formats import load_system, read_dispatch, read_speeds
from tests.formats.series.test_wind_speeds import HEADER, logged
from tests.formats.system.table.test_read import KEYS, SAVED, extended
from tests.formats.system.test_load import JSON, TOML
from tests.formats.system.test_loss_file import LINEAR, NAMED
from tests.formats.system.test_matpower import CASE
from tests.systems import bundled

pytestmark = pytest.mark.filterwarnings("ignore::msgo_jax.errors.InputWarning")

STYLES = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t "),
        "marks": st.sampled_from([".", ",", ".,", ",.", ",\u00a0"]),  # decimal, then thousands
        "minus": st.sampled_from("-−"),
        "turned": st.booleans(),
        "title": st.sampled_from(["", "Our data\n\n"]),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    }
)


def saved(rows, separator, marks, minus, turned, title, line_end, encoding):
    signs = str.maketrans({".": marks[0], ",": marks[1:], "-": minus})
    cells = [[c if isinstance(c, str) else f"{c:,}".translate(signs) for c in row] for row in rows]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerows(zip(*cells, strict=True) if turned else cells)
    return (title + text.getvalue()).replace("\n", line_end).encode(encoding)


def decimals(low, high, places):
    return st.integers(int(low * 10**places), int(high * 10**places)).map(lambda n: n / 10**places)


UNIT = st.tuples(
    st.integers(0, 200),
    st.integers(300, 1500),
    decimals(0.0005, 0.01, 5),
    decimals(5, 40, 3) | decimals(-9, -5, 2),
    decimals(200, 2000, 1),
)


@settings(max_examples=150)
@given(st.lists(UNIT, min_size=1, max_size=6), STYLES, st.permutations(range(6)))
def test_a_table_is_read_as_written(write, units, style, order):
    rows = [[f"G{i}", *unit] for i, unit in enumerate(units)]
    header = ["Unit", "P min (MW)", "P max (MW)", "a ($/MW²h)", "b ($/MWh)", "c ($/h)"]
    path = write(saved([[row[i] for i in order] for row in (header, *rows)], **style))
    try:
        system = load_system(path, demand=100)
    except InputError as error:
        assert "--decimal" in str(error)
        system = load_system(
            path, demand=100, decimal="point" if "." in style["marks"][0] else "comma"
        )
    assert [[getattr(unit, key) for key in KEYS] for unit in system.units] == rows


@settings(max_examples=150)
@given(st.lists(decimals(0, 2000, 2), min_size=3, max_size=3), STYLES, st.permutations(range(3)))
def test_a_dispatch_is_read_as_written(write, outputs, style, order):
    path = write(saved([["Unit", "Output"], *([f"G{i + 1}", outputs[i]] for i in order)], **style))
    assert read_dispatch(path, bundled("valve3")).tolist() == outputs


def table(path):
    return [getattr(unit, key) for unit in load_system(path, demand=100).units for key in KEYS[1:]]


def losses(path):
    found = load_system("valve3", losses=path).losses
    return np.hstack(
        [np.ravel(part) for part in (found.B, found.B0, found.B00) if part is not None]
    )


def speeds(path):
    found = read_speeds(path)
    return found[~np.isnan(found)]  # NaN is a gap


READERS = [
    *((table, text, "a.csv") for text in SAVED.values()),
    (table, extended("POZ,P0,UR,fuel", "[110 120],200,50,1", ",,,1", "60-70,,,2"), "a.csv"),
    (table, CASE, "a.m"),
    (table, JSON, "a.json"),
    (table, TOML, "a.toml"),
    (losses, f"{NAMED}B0,{LINEAR}", "a.csv"),
    (lambda path: read_dispatch(path, bundled("valve3")), "Unit,P\nG1,1\nG2,2\nG3,3\n", "a.csv"),
    (lambda path: read_dispatch(path, bundled("valve3")), json.dumps({"dispatch": [1, 2, 3]}), "a"),
    (speeds, logged(HEADER), "a.csv"),
]
DEBRIS = [*",;\t \n\"'[](){}=#%-.0²éa", "", "1e308", "NaN", "Total", "Pmin", "B0", "...", "9" * 400]
EDITS = st.lists(
    st.tuples(st.integers(0, 10_000), st.sampled_from([0, 1, 5, 40]), st.sampled_from(DEBRIS)),
    min_size=1,
    max_size=4,
)


@pytest.mark.parametrize(("read", "text", "name"), READERS, ids=range(len(READERS)))
def test_a_file_is_read_before_it_is_damaged(write, read, text, name):
    assert np.any(read(write(text, name)))


@settings(max_examples=200)
@given(st.sampled_from(READERS[:-8]) | st.sampled_from(READERS[-8:]), EDITS)
def test_a_damaged_file_gives_finite_numbers_or_an_error_that_names_it(write, sample, edits):
    read, text, name = sample
    for position, length, debris in edits:
        start = position % (len(text) + 1)
        text = text[:start] + debris + text[start + length :]
    path = write(text, name)
    try:
        numbers = read(path)
    except InputError as error:
        assert str(path) in str(error)
    else:
        assert np.size(numbers) and np.isfinite(numbers).all()
