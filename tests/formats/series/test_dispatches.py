"""Dispatch files."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pytest

import msgo_jax as mj
from msgo_jax.errors import InputError, InputWarning
from msgo_jax.formats import load_system, read_dispatch

pytestmark = pytest.mark.filterwarnings("error")

OUTPUTS = [300.267, 400, 149.75]


def system(*names):
    return load_system({"demand": 1, "units": [{"name": n, "p_min": 0, "p_max": 9} for n in names]})


THREE = system("G1", "G2", "G3")
SHUFFLED = {"system": system("G3", "G1", "G2").to_dict(), "dispatch": [149.75, 300.267, 400]}


@pytest.mark.parametrize(
    "text",
    [
        "300.267\n400\n149.75\n",
        "300,267\n400\n149,75\n",
        "300.267,400,149.75",
        "300.267, 400, 149.75,\n",
        "300.267 400 149.75",
        "300,267;400;149,75",
        "Unit G3 G2 G1\nOutput 149,75 400,0 300,267\n",
        "300,267 400 149,75",
        "[300.267,\n 400,\n 149.75]",
        "P = [300.267; 400; 149.75];",
        "Output (MW)\n300.267\n400\n149.75\n",
        "Leistung\n300,267\n400,0\n149,75\n",
        "Best dispatch of 3 units\n\n300.267\n400\n149.75\n",
        "G1,300.267\nG2,400\nG3,149.75\nTotal,850.017\n",
        "Unit,MW\ng3,149.75\ng1,300.267\ng2,400\n",
        "Unit,Value\n3,149.75\n1,300.267\n2,400\n",
        ",P\n0,300.267\n1,400\n2,149.75\n",
        "Unit Output\nG2 400\nG3 149,75\nG1 300,267\n",
        "P1 (MW)\t300.267\nP2 (MW)\t400\nP3 (MW)\t149.75\nLoss (MW)\t0\nCost ($/h)\t8234\n",
        "G3,G1,G2\n149.75,300.267,400\n",
        "P2,P1,P3,Total\n400,300.267,149.75,850.017\n",
        "Unit,1,2,3\nOutput,300.267,400,149.75\n",
        "Unit,Pmin,Pmax,Dispatch\nG1,100,600,300.267\nG2,100,400,400\nG3,50,200,149.75\n",
        ",0\nG2,400\nG1,300.267\nG3,149.75\n",
        ",0\n0,300.267\n1,400.0\n2,149.75\n",
        ",Unit,P\n0,3,149.75\n1,1,300.267\n2,2,400\n",
        "Thermal 2;400\nThermal 1;300,267\nThermal 3;149,75\n",
        ",0,1,2\n0,300.267,400,149.75\n",
        ",G3,G1,G2\n0,149.75,300.267,400\n",
        "P1,P2,P3,Cost,Step,Error\n300.267,400,149.75,8234.2,10,0\n",
        "Run;Method;PG3;PG1;PG2;Loss\n7;GA;149,75;300,267;400;0\n",
        "Results\nUnit,G2,G1,G3\nMin,100,100,50\nOutput,400,300.267,149.75\nCost,1,2,3\n",
        "P_G2,400\nP_G3,149.75\nP_G1,300.267\nIterations,40\n",
        "g-2 output,g-1 output,g-3 output\n400,300.267,149.75\n",
        "% best of 30 runs\nP = [300.267 400 149.75];\n",
        "# G2 G1 G3\n400 300.267 149.75\n",
        "[[300.267 400.\n 149.75]]",
        json.dumps({"P3": 149.75, "P1": 300.267, "P2": 400, "Total cost": 8234}),
        json.dumps({"unit": ["G3", "G1", "G2"], "output": [149.75, 300.267, 400]}),
        json.dumps({"dispatch": OUTPUTS}),
        json.dumps({"G2": 400, "G3": 149.75, "G1": 300.267}),
        json.dumps({"format": 1, "best": {"dispatch": OUTPUTS}}),
        json.dumps({"format": 1, "points": [], "compromise": {"dispatch": OUTPUTS}}),
        json.dumps(SHUFFLED),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_forms_of_one_dispatch(write, text, encoding):
    assert read_dispatch(write(text, "p.txt", encoding), THREE).tolist() == OUTPUTS


def test_a_json_list_and_a_workbook(write, workbook):
    assert read_dispatch(write(json.dumps(OUTPUTS), "p.json"), THREE).tolist() == OUTPUTS
    path = workbook(Notes=[["Read me"]], Plan=[["Output"], *([value] for value in OUTPUTS)])
    assert read_dispatch(path, THREE).tolist() == OUTPUTS


@pytest.mark.parametrize(
    "names", [["=A", "Total", "Unit"], ["2", "1", "3"], ["Solo"], ["1,5", "b"], ["X", "X", "x"]]
)
def test_our_own_table(write, names):
    cells = [f'"{chr(39) * name.startswith("=")}{name}"' for name in names]
    rows = [f"{cell},thermal,{i + 1}.125,0,9,77\n" for i, cell in enumerate(cells)]
    header = "Unit,Kind,Output (MW),Min (MW),Max (MW),Cost ($/h)\n"
    path = write(header + "".join(rows), "dispatch.csv", "utf-8-sig")
    assert read_dispatch(path, system(*names)).tolist() == [i + 1.125 for i in range(len(names))]


def test_numbers_count_the_units_unless_they_are_the_units_numbers(write):
    gaps = system("G1", "G3", "G4")
    assert read_dispatch(write("1;10\n2;20\n3;30\n"), gaps).tolist() == [10, 20, 30]
    assert read_dispatch(write("4;10\n1;20\n3;30\n"), gaps).tolist() == [20, 30, 10]


def test_strange_names_are_flagged(write):
    with pytest.warns(InputWarning, match="'North' stands where the system has 'G1'"):
        assert read_dispatch(write("North,1\nSouth,2\nEast,3\n"), THREE).tolist() == [1, 2, 3]


def test_one_comma_a_line_needs_the_flag(write):
    path = write("1,25\n2,5\n3,75\n")
    with pytest.raises(InputError, match="--dispatch_decimal=comma"):
        read_dispatch(path, THREE)
    assert read_dispatch(path, THREE, decimal="comma").tolist() == [1.25, 2.5, 3.75]
    assert read_dispatch(path, THREE, decimal="point").tolist() == [25, 5, 75]


def test_a_column_that_may_be_a_unit_is_flagged(write):
    with pytest.warns(InputWarning, match="'Wind' is no unit"):
        assert read_dispatch(write("G2,Wind,G1,G3\n2,50,1,3\n"), THREE).tolist() == [1, 2, 3]


BY_NAME = {"G2": 400, "G3": 149.75, "G1": 300.267}
COLUMNS = {"Unit": list(BY_NAME), "Max": [9, 9, 9], "Output (MW)": list(BY_NAME.values())}


@pytest.mark.parametrize(
    "given",
    [
        OUTPUTS,
        np.array(OUTPUTS),
        pl.Series(OUTPUTS),
        pd.Series(OUTPUTS),
        pd.Series(OUTPUTS).sort_values(),
        pd.Series(OUTPUTS, index=[1, 2, 3]).sort_values(),
        pd.DataFrame({"P": OUTPUTS}).sort_values("P"),
        BY_NAME,
        {name: np.float64(output) for name, output in BY_NAME.items()},
        {2: 400, 3: 149.75, 1: 300.267},
        pd.Series({**BY_NAME, "Cost": 8234}),
        pd.Series(BY_NAME).to_frame(),
        pd.DataFrame([BY_NAME]),
        COLUMNS,
        pd.DataFrame(COLUMNS),
        pd.DataFrame(COLUMNS).sort_values("Unit"),
        pd.DataFrame(COLUMNS).set_index("Unit"),
        pd.DataFrame(COLUMNS).to_dict("records"),
        pl.DataFrame(COLUMNS, strict=False),
        SHUFFLED,
    ],
    ids=lambda given: type(given).__name__,
)
def test_labels_beat_positions_in_memory(given):
    assert read_dispatch(given, THREE).tolist() == OUTPUTS


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (pd.Series({"G2": 1, "G1": 2, "G9": 3}), "'G2' is not in its place"),
        ({"G1": 1, "G2": 2}, "none for 'G3'"),
        ({**BY_NAME, "Wind": 5}, "no unit 'Wind'"),
        (pd.Series(BY_NAME, name="P (pu)"), "not in MW"),
        ({**BY_NAME, "G1": None}, "entry 3 of the dispatch must be a finite number"),
        (["a", "b", "c"], "must be a list of numbers"),
    ],
)
def test_refusals_in_memory(given, message):
    with pytest.raises(InputError, match=message):
        read_dispatch(given, THREE)


def test_each_hint_names_a_flag_that_works(msgo, write, workbook):
    def followed(path, flag):
        assert flag.partition("=")[0] in msgo("evaluate", "valve3", path).err
        outcome = msgo("evaluate", "valve3", path, flag, "--json")
        assert "--" not in outcome.err
        return outcome.json["dispatch"]

    book = workbook(First=[["Output"], [1], [2], [3]], Best=[["Output"], [300], [400], [150]])
    assert followed(book, "--dispatch_sheet=Best") == [300, 400, 150]
    assert followed(write("300,5\n400,0\n149,5\n"), "--dispatch_decimal=comma")[0] == 300.5
    russian = write("Мощность\n300\n400\n150\n", encoding="cp1251")
    assert followed(russian, "--dispatch_encoding=cp1251") == [300, 400, 150]
    assert mj.evaluate(THREE, book, dispatch_sheet="Best").dispatch.tolist() == [300, 400, 150]
    assert read_dispatch(book, THREE, sheet="Best").tolist() == [300, 400, 150]


REFUSED = [
    ("300\n400\n", "has 2 outputs, but system has 3 units"),
    ("1 2 3 4", "has 4 outputs"),
    ("Unit,P\n1,300\n2,400\n", "has 2 outputs"),
    ("300\nabc\n400\n150\n", "row 2, column 1: 'abc' is not a number"),
    ("G1,300\nG2,\nG3,150\n", "row 2, column 2: the cell is blank"),
    ("G2,300\nG1,400\nG9,150\n", "'G2' is not in its place"),
    ("G1,300\nG1,400\nG3,150\n", "'G1' is not in its place"),
    ("G1,300,310\nG2,400,390\nG3,150,150\n", "cannot tell where the outputs are"),
    ("Unit,Output (kWh)\nG1,3\nG2,4\nG3,1\n", "not in MW"),
    ("Unit,Output\n,p.u.\nG1,3\nG2,4\nG3,1\n", "not in MW"),
    ("Unit,Pmax\nG1,3\nG2,4\nG3,1\n", "does not seem to head outputs"),
    ("Unit,Output\nG1,3,5\nG2,4,5\nG3,1,5\n", "row 2.*more cells"),
    ("G1,G2,G3,G4\n1,2,3,4\n", "has 4 outputs.*no unit 'G4'"),
    ("G1,1\nG3,3\n", "none for 'G2'"),
    ("P1,P2,P3,Cost\n1,2,3,9\n2,2,2,8\n1,1,4,7\n", "3 rows of outputs.*one period"),
    ("P1,P2,P3,Cost\npu,pu,pu,$\n1,2,3,9\n", "not in MW"),
    ("Outputs in kW\nG1,G2,G3\n1,2,3\n", "not in MW"),
    ("Output\n", "found no outputs"),
    ('{"dispatch": [1, NaN, 3]}', "entry 2 of the dispatch must be a finite number"),
    ('{"dispatch": [1, true, 3]}', "entry 2"),
    ('{"dispatch": 850}', "must be a list"),
    ('{"format": 4, "dispatch": [1, 2, 3]}', "format 4"),
    ('{"format": 1, "algorithms": {}}', "found no dispatch"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_refusals(write, text, message):
    with pytest.raises(InputError, match=rf"p\.txt.*{message}"):
        read_dispatch(write(text, "p.txt"), THREE)
