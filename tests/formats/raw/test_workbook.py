"""What a workbook's cell really holds: merged ranges, formulas and percentages."""

import zipfile

import openpyxl
import pytest

from msgo_jax.errors import InputError
from msgo_jax.formats import load_system, read_dispatch, read_speeds
from tests.systems import bundled

pytestmark = pytest.mark.filterwarnings("error")

HEADER = ["Unit", "Pmin", "Pmax", "Cost"]


def merged(path, *ranges):
    book = openpyxl.load_workbook(path)
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save(path)
    return path


def edited(path, old, new):
    """The workbook with `new` for `old` in its XML."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).replace(b" />", b"/>") for name in archive.namelist()}
    assert any(old in content for content in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content.replace(old, new))
    return path


def with_zeros(path):
    """The workbook as libraries write it, with 0 for the value of each formula."""
    try:
        return edited(path, b"<v/>", b"<v>0</v>")
    except AssertionError:
        return edited(path, b"<v></v>", b"<v>0</v>")


def test_a_merged_cell_applies_to_all_that_it_spans(workbook):
    rows = [[*HEADER, "P0", "UR", "DR"], ["A", 10, 200, 20, 100, 20], ["B", 10, 200, None, 150]]
    system = load_system(merged(workbook(Units=rows), "F2:G3", "D2:D3"), demand=250)
    assert [(u.limits, u.cost_linear) for u in system.units] == [((80, 120), 20), ((130, 170), 20)]


def test_merged_titles_and_headers(workbook):
    rows = [
        ["Units"],
        ["Unit", "Limits (kW)", None, "Cost ($/MWh)", "Ramp (MW/min)", None, "P0 (MW)"],
        [None, "Min", "Max", None, "Up", "Down"],
        ["A", 10_000, 200_000, 20, 1, 0.5, 100],
    ]
    path = merged(workbook(Units=rows), "A1:G1", "A2:A3", "B2:C2", "D2:D3", "E2:F2", "G2:G3")
    [unit] = load_system(path, demand=100).units
    assert (unit.name, unit.p_max, unit.cost_linear, unit.limits) == ("A", 200, 20, (70, 160))


def test_a_row_or_column_that_only_enlarges_another_adds_nothing(workbook):
    rows = [["Unit", "Pmax", None, "Cost"], ["A", 200, None, 20], [], ["B", 100, None, 30]]
    path = merged(workbook(Units=rows), "B1:C1", "A2:A3", "B2:C3", "D2:D3", "B4:C4")
    assert [unit.p_max for unit in load_system(path, demand=100).units] == [200, 100]


def test_a_huge_merged_range_costs_nothing(workbook):
    path = merged(workbook(Units=[HEADER, ["A", 0, 200, 20], ["B", 0, 100]]), "D2:D3")
    system = load_system(edited(path, b"D2:D3", b"D2:XFD1048576"), demand=100)
    assert [unit.cost_linear for unit in system.units] == [20, 20]


READERS = {
    "units": ([HEADER, ["A", 10, 200, "=10*3"]], lambda path: load_system(path, demand=100)),
    "a row of units": (
        [HEADER, ["=X1", "=X2", "=X3", "=X4"], ["B", 10, 200, 30]],
        lambda path: load_system(path, demand=100),
    ),
    "losses": (
        [["=1/1e5", 0, 0], [0, 1e-5, 0], [0, 0, 1e-5]],
        lambda path: load_system("valve3", losses=path),
    ),
    "dispatch": ([["=3*100"], [400], [150]], lambda path: read_dispatch(path, bundled("valve3"))),
    "speeds": ([["Speed"], ["=2+3"], *([speed] for speed in range(1, 12))], read_speeds),
}


@pytest.mark.parametrize("zeros", [False, True])
@pytest.mark.parametrize("reader", READERS)
def test_a_formula_that_was_never_calculated_is_no_zero(workbook, reader, zeros):
    rows, read = READERS[reader]
    path = workbook(Sheet=rows)
    with pytest.raises(InputError, match="never calculated"):
        read(with_zeros(path) if zeros else path)


def test_a_calculated_zero_is_one(workbook):
    path = with_zeros(workbook(Units=[HEADER, ["A", "=1-1", 200, 30]]))
    assert load_system(edited(path, b' fullCalcOnLoad="1"', b""), demand=1).units[0].p_min == 0


@pytest.mark.parametrize("header", ["Pmin", "Pmin (%)"])
def test_a_cell_shown_as_a_percentage_is_a_share(workbook, header):
    path = workbook(Units=[[header, "Pmax", "Cost"], [0.4, 200, 30]])
    book = openpyxl.load_workbook(path)
    book.active["A2"].number_format = "0%"
    book.save(path)
    assert load_system(path, demand=100).units[0].p_min == 80


def test_too_many_units_are_refused_before_they_are_parsed(workbook, monkeypatch):
    path = workbook(Units=[HEADER, *[["A", 10, 200, 30]] * 300])
    monkeypatch.setattr("msgo_jax.formats.tabular.layout.MAX_UNITS", 50)
    monkeypatch.delattr("openpyxl.load_workbook")
    with pytest.raises(InputError, match="over 50 units"):
        load_system(path, demand=100)


def test_a_strict_workbook_is_told_how_to_be_saved(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "units.xlsx", "w") as book:
        space = "http://purl.oclc.org/ooxml/spreadsheetml/main"
        book.writestr("xl/workbook.xml", f'<workbook xmlns="{space}"/>')
    with pytest.raises(InputError, match=r"Strict Open XML.*ordinary Excel workbook"):
        load_system(path)
