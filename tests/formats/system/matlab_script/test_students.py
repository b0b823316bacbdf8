"""Scripts as students write them."""

import pytest

from msgo_jax.errors import InputError
from msgo_jax.formats import load_system

pytestmark = pytest.mark.filterwarnings("error")

UNITS = "clc; clear all;\n% a b c Pmin Pmax\ndata = [0.01 10 100 20 200\n0.02 11 60 10 150];\n"


@pytest.mark.parametrize(
    "code",
    [
        "Pd = [120 230 300];",
        "Pd = 10 * [12 23 30] ';",
        "Load = [120; 230; 300];\nfor t = 1:3\n  Pd = Load(t);\nend",
    ],
)
def test_a_vector_is_a_days_demand(code, write):
    assert load_system(write(UNITS + code, "day.m")).demand == (120, 230, 300)


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("Load = [120 230 300];\nfor t = 1:3\n  Pd = 1.1 * Load(t);\nend", "line 7"),
        ("Load = [120 230 300];\nhour = 2;\nPd = Load(hour);", "line 7"),
        ("dt = 0.25;\nPd = [120 230 300];", "dt may state their length.*--period_hours"),
        ("Pd = [120 230];", "periods, buses or separate cases"),
        ("Pd = 190;\nk = 1.5; % $/MBtu", "--columns=k=fuel_price"),
        ("Pd = 190;\ncoal_price = 1.5;", "--columns=coal_price=fuel_price"),
    ],
)
def test_a_refusal_shows_a_table_to_fill_in(code, cause, write):
    with pytest.raises(InputError, match=cause) as refusal:
        load_system(write(UNITS + code, "day.m"))
    header, *rows = str(refusal.value).splitlines()[-3:]
    filled = [header, *(row.replace(",,,,,", ",1,9,0.1,5,20") for row in rows)]
    assert len(load_system(write("\n".join(filled)), demand=9).units) == 2


@pytest.mark.parametrize(("name", "columns"), [("fuel_cost", None), ("k", "k=fuel_price")])
def test_one_price_of_fuel_is_for_all_units(name, columns, write):
    system = load_system(write(f"{UNITS}Pd = 190;\n{name} = 1.5;", "day.m"), columns=columns)
    assert [unit.cost_linear for unit in system.units] == [15, 16.5]


def test_a_price_that_the_script_has_applied_counts_once(write):
    code = "fuel_cost = 2;\nPmax = [9 9];\nPd = 9;\n"
    code += "a = [0.01 0.02] * fuel_cost;\nb = [7 8] * fuel_cost;\nc = [100 200] * fuel_cost;"
    assert [unit.cost_linear for unit in load_system(write(code, "day.m")).units] == [14, 16]
