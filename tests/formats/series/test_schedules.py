"""The outputs of several periods."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pytest

from msgo_jax.errors import InputError, InputWarning
from msgo_jax.formats import load_system, read_dispatch

pytestmark = pytest.mark.filterwarnings("error")


def day(periods, *names):
    units = [{"name": name, "p_min": 0, "p_max": 99} for name in names]
    return load_system({"demand": [1] * periods, "units": units})


DAY, SQUARE = day(3, "Ash", "Elm"), day(2, "Ash", "Elm")
PLAN = [[10.5, 20], [11, 21], [12, 22.25]]
COLUMNS = {"Elm": [20, 21, 22.25], "Ash": [10.5, 11, 12]}
FRAME = pd.DataFrame(COLUMNS)
HOURS = pd.date_range("2031-03-01", periods=3, freq="h")
LONG = FRAME.rename_axis("Hour").reset_index().melt("Hour", var_name="Unit", value_name="Output")
TABLES = [
    "10.5,20\n11,21\n12,22.25\n",
    "10.5 11 12\n20 21 22.25\n",
    "1,10.5,20\n2,11,21\n3,12,22.25\n",
    "Hour,P1,P2\n1,10.5,20\n2,11,21\n3,12,22.25\n",
    "Hour,2,1\n3,22.25,12\n1,20,10.5\n2,21,11\n",
    "Best schedule\n\nTime;Elm;Ash;Total\nh;MW;MW;MW\n0:00;20;10,5;30,5\n1:00;21;11;32\n"
    "2:00;22,25;12;34,25\nSum;63,25;33,5;96,75\nSource: ours\n",
    "Table 4 for 3 hours of a day\nHour Ash Elm Loss\n1 10.5 20 0\n2 11 21 0\n3 12 22.25 0\n",
    "Hour,Load,P1,P2,PL\nH1,30,10.5,20,0\nH2,32,11,21,0\nH3,34,12,22.25,0\nTotal cost,5\n",
    "Elm,Ash\nGas,Coal\n20,10.5\n21,11\n22.25,12\n",
    "# Elm Ash\n20 10.5\n21 11\n22.25 12\n",
    "Unit,1,2,3\nElm,20,21,22.25\nAsh,10.5,11,12\n",
    "Unit,1,2,3\n2,20,21,22.25\n1,10.5,11,12\n",
    "Plan\nHour,3,2,1,Total\nP1,12,11,10.5,33.5\nP2,22.25,21,20,63.25\nDemand,34,32,30,96\n",
    "Elm,20,21,22.25\nAsh,10.5,11,12\n",
    "| Hour | Ash | Elm |\n|--|--|--|\n| 1 | 10.5 | 20 |\n| 2 | 11 | 21 |\n| 3 | 12 | 22.25 |\n",
    "P = [10.5 20; 11 21; 12 22.25];",
    str(np.array(PLAN)),
    FRAME.to_csv(),
    FRAME.T.to_csv(),
    FRAME.set_index(HOURS).to_csv(),
    FRAME.set_index(HOURS).T.to_csv(),
    FRAME.set_index(HOURS).to_string(),
    pd.DataFrame(PLAN).to_csv(),
    pd.DataFrame(PLAN).to_csv(index=False),
    pd.DataFrame(PLAN).T.to_csv(),
    LONG.to_csv(index=False),
    FRAME.to_json(),
    json.dumps(COLUMNS),
    json.dumps({"format": 2, "best": {"dispatch": PLAN}}),
]


@pytest.mark.parametrize("text", TABLES)
def test_forms_of_one_schedule(write, text):
    assert read_dispatch(write(text), DAY).tolist() == PLAN


@pytest.mark.parametrize(
    "given",
    [
        PLAN,
        np.array(PLAN).T,
        COLUMNS,
        FRAME,
        FRAME.T,
        FRAME.iloc[::-1],
        FRAME.set_index(HOURS).iloc[::-1],
        FRAME.to_dict("records"),
        FRAME.to_dict("index"),
        FRAME.stack(),
        pd.DataFrame(PLAN),
        pd.DataFrame(PLAN)[[1, 0]],
        {2: COLUMNS["Elm"], 1: COLUMNS["Ash"]},
        pl.DataFrame(COLUMNS, strict=False),
        LONG,
    ],
    ids=lambda given: type(given).__name__,
)
def test_schedules_in_memory(given):
    assert read_dispatch(given, DAY).tolist() == PLAN


def test_lists_of_lists_and_workbooks(write, workbook):
    for rows in (PLAN, np.transpose(PLAN).tolist()):
        assert read_dispatch(write(json.dumps(rows), "p.json"), DAY).tolist() == PLAN
    rows = [[hour.time(), *outputs] for hour, outputs in zip(HOURS, PLAN, strict=True)]
    path = workbook(Notes=[["Read me"]], Plan=[["Our day"], ["Time", "Ash", "Elm"], *rows])
    assert read_dispatch(path, DAY).tolist() == PLAN


@pytest.mark.parametrize(
    "names", [["Cost", "Period"], ["2", "1"], ["=A", "Total"], ["X", "X"], ["H1", "H2"], ["T"]]
)
@pytest.mark.parametrize("periods", [1, 2, 3])
def test_our_own_table(write, names, periods):
    plan = [row[: len(names)] for row in PLAN[:periods]]
    labels = [f"'{name}" if name.startswith("=") else name for name in names]
    header = ["Period", *labels, "Demand (MW)", "Loss (MW)", "Cost ($)", "Price ($/MWh)"]
    rows = [header, *([i + 1, *row, 30, 0, 99, ""] for i, row in enumerate(plan))]
    path = write("".join(",".join(map(str, row)) + "\n" for row in rows), encoding="utf-8-sig")
    assert read_dispatch(path, day(periods, *names)).tolist() == plan


@pytest.mark.parametrize(
    "text", ["5,6,\n7,8,\n", "Hour,1,2\n1,5,6\n2,7,8\n", ",0,1\n0,5,6\n1,7,8\n"]
)
def test_a_square_table_needs_labels(write, text):
    with pytest.raises(InputError, match=r"either way round.*such as 'Ash'"):
        read_dispatch(write(text), SQUARE)


@pytest.mark.parametrize(
    "text",
    [
        "Ash,Elm\n5.5,6\n7,8\n",
        "Ash,5.5,7\nElm,6,8\n",
        "00:00,5.5,6\n01:00,7,8\n",
        "Unit,H1,H2\n1,5.5,7\n2,6,8\n",
        "Hour,1,2,Demand\n1,5.5,6,11\n2,7,8,15\n",
    ],
)
def test_labels_settle_a_square_table(write, text):
    assert read_dispatch(write(text), SQUARE).tolist() == [[5.5, 6], [7, 8]]


def test_a_square_list_of_lists_is_flagged_in_a_file(write):
    square = [[5, 6], [7, 8]]
    with pytest.warns(InputWarning, match="each list is read as a period"):
        assert read_dispatch(write(json.dumps(square), "p.json"), SQUARE).tolist() == square
    for given in (square, write(json.dumps({"dispatch": square}), "p.json")):
        assert read_dispatch(given, SQUARE).tolist() == square


def test_one_period_may_be_a_plain_dispatch(write):
    for given in ([5, 6], {"Elm": 6, "Ash": 5}, write("Unit,Min,Output\nElm,0,6\nAsh,0,5\n")):
        assert read_dispatch(given, day(1, "Ash", "Elm")).tolist() == [[5, 6]]


REFUSED = [
    ("Hour,Ash,Elm\n1,5,6\n2,7,8\n", "has 2 periods, but system has 3"),
    ("Hour,Ash,Elm\n1,5,6\n2,7,8\n4,7,8\n", "row 4: a period is missing between '2' and '4'"),
    ("Hour,Ash,Elm\n1,5,6\n2,7,8\n2,7,8\n", "row 4: the time '2' repeats"),
    ("Hour,Ash\n1,5\n2,7\n3,7\n", "none for 'Elm'"),
    ("P1,P2,P3\n4,5,6\n7,8,9\n", "outputs of 3 units, but the system has 2"),
    ("Hour,Ash,Elm\n1,5,6\n2,,8\n3,7,8\n", "row 3, column 2.*blank"),
    ("Hour,Ash,Elm\n1,5,6\n2,7,5,8\n3,7,8\n", "row 3: it has 4 cells"),
    ("Hour,Ash (pu),Elm (pu)\n1,5,6\n2,7,8\n3,7,8\n", "not in MW"),
    ("Outputs in GW\nHour,Ash,Elm\n1,5,6\n2,7,8\n3,7,8\n", "not in MW"),
    ("5 6 7 8\n5 6 7 8\n5 6 7 8\n", "3 rows of 4 outputs.*3 periods and 2 units"),
    ('{"dispatch": [[1, 2], [3], [4, 5]]}', "list 2 has 1 output"),
    ('{"dispatch": [1, 2]}', "has 1 period"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_refusals(write, text, message):
    with pytest.raises(InputError, match=rf"p\.txt.*{message}"):
        read_dispatch(write(text, "p.txt"), DAY)
