"""MATPOWER cases, against the meaning that MATPOWER's `caseformat` gives each column."""

import numpy as np
import pytest

from msgo_jax.errors import InputError, InputWarning
from msgo_jax.formats import load_system

pytestmark = pytest.mark.filterwarnings("error")

CASE = """function mpc = small
%SMALL  It's a case of 100% invented numbers [really.
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    1 3 0    0 0 0 1 1 0 135/sqrt(3) 1 1.1 0.9;
    2 1 90.5 30 0 0 1 1 0 230 1 1.1 0.9;  % a town; with [brackets
    7 1 60   20 0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
    1 0 0 Inf -Inf 1 100 1 250 10;
    2 0 0 300 -300 1 100 1 80 20;
];
mpc.branch = [1 2 0 0.05 0 250 250 250 0 0 1];
mpc.gencost = [
    2 1500 0 3 0.11 5 150;
    2 2000 0 3 0.085 1.2 600;
];
mpc.bus_name = {'North; 50% ]'; 'O''Neill'; "South"};
"""
KEYS = ("name", "p_min", "p_max", "cost_quadratic", "cost_linear", "cost_constant")
UNITS = [
    dict(zip(KEYS, row, strict=True))
    for row in (("G1", 10, 250, 0.11, 5, 150), ("G2", 20, 80, 0.085, 1.2, 600))
]
VERSION_1 = CASE.replace("mpc.version = '2';", "").replace("mpc.", "")


def with_costs(*rows):
    return CASE.partition("mpc.gencost")[0] + f"mpc.gencost = [{'; '.join(rows)}];"


@pytest.fixture
def load(write):
    return lambda text, **options: load_system(write(text, "small.m"), **options)


@pytest.mark.parametrize(
    "text",
    [
        CASE,
        VERSION_1.replace("mpc =", "[baseMVA, bus, gen, branch, areas, gencost] ="),
        VERSION_1.replace("mpc =", "[baseMVA, bus, gen, branch, gencost] =").replace("gen", "g"),
        CASE.replace("mpc", "grid"),
        CASE.partition("\n")[2],
        CASE.replace("\n", "\r\n"),
        CASE.replace("1 250 10;", "1, ... the limits\n 2.5e2, 1d1"),
        CASE + "%{\nmpc.gen = [];\n%{\n%}\nmpc.gen = [];\n%}\nend\n",
        CASE.replace("90.5", "181/2").replace("250 10", "260 - 10 10"),
        CASE + "save('saved.mat', 'mpc')\nresults = runopf(mpc);\ndisp(results.f)",
        CASE + "for i = 1:2\n  mpc.branch(i, 6) = 0;\nend",
        CASE + "return;\nmpc.gen = [];",
        CASE + "[F, T] = idx_brch;\nz = mpc.bus(1, 10)';\nmpc.branch(:, 3) = mpc.branch(:, 3) / z;",
        with_costs("2 0 0 5 0 0 0.11 5 150", "2 0 0 3 0.085 1.2 600 0 0"),
        with_costs("2 0 0 3 0.11 5 150", "2 0 0 3 0.085 1.2 600", *["2 0 0 3 9 9 9"] * 2),
    ],
)
def test_forms_of_one_case(load, text):
    system = load(text)
    assert (system.name, system.demand, system.to_dict()["units"]) == ("small", 150.5, UNITS)


def test_the_note_states_the_simplifications(load, caplog):
    assert load(CASE, demand=100).demand == 100
    assert "The network is ignored, and no unit switches off" in caplog.text


def test_a_case_is_known_by_its_content(write):
    assert load_system(write(CASE, "small.txt")).to_dict()["units"] == UNITS


@pytest.mark.parametrize("status", ["0", "-1"])
def test_a_generator_out_of_service_is_left_out_with_its_cost(load, status):
    text = with_costs("2 0 0 4 9 9 9 9", "2 0 0 3 0.085 1.2 600 0")
    assert load(text.replace("100 1 250", f"100 {status} 250")).to_dict()["units"] == UNITS[1:]


def test_an_isolated_bus_is_left_out_with_its_load_and_generators(load):
    system = load(CASE.replace("2 1 90.5", "2 4 90.5"))
    assert (system.demand, system.to_dict()["units"]) == (60, UNITS[:1])


def test_short_polynomials(load):
    first, second = load(with_costs("2 0 0 2 5 150", "2 0 0 1 600 0")).units
    assert (first.cost_quadratic, first.cost_linear, first.cost_constant) == (0, 5, 150)
    assert (second.cost_linear, second.cost_constant) == (0, 600)


def test_piecewise_linear_costs_are_extended_and_cut_to_the_limits(load):
    system = load(with_costs(*["1 0 0 4 15 100 50 450 100 1450 200 4450"] * 2))
    outputs, costs = [0, 15, 50, 100, 200, 300], [-50, 100, 450, 1450, 4450, 7450]
    edges = [[(fuel.p_min, fuel.p_max) for fuel in unit.fuels] for unit in system.units]
    assert edges == [[(10, 50), (50, 100), (100, 250)], [(20, 50), (50, 80)]]
    for fuel in (fuel for unit in system.units for fuel in unit.fuels):
        power = np.array([fuel.p_min, fuel.p_max])
        expected = np.interp(power, outputs, costs)
        np.testing.assert_allclose(fuel.cost_linear * power + fuel.cost_constant, expected)


@pytest.mark.parametrize(("output", "cost"), [(0, -50), (50, 450), (75, 950), (120, 1850)])
def test_a_piecewise_linear_unit_of_zero_range(load, output, cost):
    text = with_costs(*["1 0 0 3 15 100 50 450 100 1450"] * 2)
    unit = load(text.replace("80 20;", f"{output} {output};")).units[1]
    assert unit.cost_linear * output + unit.cost_constant == pytest.approx(cost)


def test_a_dispatchable_load_has_a_negative_output(load, caplog):
    text = with_costs("2 0 0 3 0.11 5 150 0", "1 0 0 2 -40 -1200 0 0")
    system = load(text.replace("80 20;", "0 -40;"))
    assert system.demand == 150.5
    assert system.to_dict()["units"][1] == {
        "name": "L2",
        "p_min": -40,
        "p_max": 0,
        "cost_linear": 30,
    }
    assert "1 dispatchable load" in caplog.text


def test_shunts_are_stated_in_megawatts_with_the_demand_that_counts_them(load):
    text = CASE.replace("90.5 30 0", "90.5 30 1049.5")
    with pytest.warns(InputWarning, match=r"1,049.5 MW.*--demand=1200\."):
        assert load(text).demand == 150.5
    assert load(text, demand=1200).demand == 1200


@pytest.mark.parametrize("limits", ["Inf 10", "250 -Inf", "Inf -Inf"])
@pytest.mark.parametrize("demand", [0, 150.5, 9000])
def test_an_infinite_limit_leaves_every_output_that_can_meet_the_demand(load, limits, demand):
    unit = load(CASE.replace("250 10", limits), demand=demand).units[0]
    assert unit.p_max >= demand - 20 or limits.startswith("250")
    assert unit.p_min <= demand - 80 or limits.endswith("10")


def test_units_that_can_trade_for_ever_are_read_only_at_one_price(load):
    def unlimited(text):
        return text.replace("250 10", "Inf -Inf").replace("80 20", "Inf -Inf")

    units = load(unlimited(with_costs("2 0 0 2 1 0", "2 0 0 2 1 5"))).units
    assert all(unit.p_min <= 0 and unit.p_max >= 150.5 for unit in units)
    with pytest.raises(InputError, match=r"line 11.*nothing bounds"):
        load(unlimited(CASE))
    with pytest.raises(InputError, match=r"line 21.*savecase.*also fails.*nothing bounds"):
        load(unlimited(CASE) + "if fixed\nmpc.gen(1, 9) = 1;\nend")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CASE.replace("0 3 0.11", "0 2 0.11"), "Is n too small"),
        (CASE + "mpc.reserves.req = 50;", "reserve requirements"),
        (CASE + "mpc.gencost = [2 0 0 1 1; 2 0 0 1 1];", "given again"),
    ],
)
def test_doubts(load, text, message):
    with pytest.warns(InputWarning, match=message):
        load(text)


REFUSED = [
    (with_costs(*["2 0 0 4 1e-6 0.1 5 150"] * 2), "row 1 of gencost: the cost is cubic"),
    (with_costs(*["3 0 0 1 5"] * 2), "cost model 3"),
    (with_costs(*["2 0 0 4 0.1 5 150"] * 2), "n = 4 needs 4 values"),
    (with_costs(*["1 0 0 2 50 1 50 2"] * 2), "must rise"),
    (with_costs("2 0 0 1 5"), "gencost has 1 row, but needs 2"),
    (CASE + "mpc.bus(:, [3, 4]) = mpc.bus(:, [3, 4]) / 1e3;", "line 20.*changes mpc.bus"),
    (CASE + "mpc = scale_load(2, mpc);", "scale_load.*changes mpc"),
    (CASE + "mpc.('gen') = 1;", "changes mpc"),
    (CASE + "[a, mpc.gen] = deal(1, 2);", "changes mpc.gen"),
    (CASE + "mpc.gen(:, 9) *= 2;", "changes mpc.gen"),
    (CASE + "eval('mpc.gen = 1');", "eval.*is code"),
    (CASE + "for i = 1:2\nmpc.gen(i, 9) = 0;\nend", "line 21.*changes mpc.gen"),
    (CASE + "if x\nmpc.gencost = [2 0 0 1 1; 2 0 0 1 1];\nend", "line 21.*changes mpc.gencost"),
    (CASE + "clear", "line 20.*changes mpc"),
    (CASE.replace("80 20;\n]", "80 20;\n] * k"), "line 10.*changes mpc.gen"),
    (CASE + "mpc.A = [1 1 0];", "user-defined constraints"),
    (CASE + "mpc.N = []; mpc.N(1) = 2;", "code that changes mpc.N"),
    (CASE.replace("'2'", "'3'"), "version `'3'`"),
    (CASE.replace("250 10", "-Inf 10"), "line 11, row 1 of gen, column 9: Pmax is -inf"),
    (CASE.replace("90.5", "NaN"), "line 7, row 2 of bus, column 3"),
    (CASE.replace("90.5", "9O.5"), "line 7, mpc.bus: row 2, column 3: '9O.5' is not a number"),
    (CASE.replace("80 20", "80"), "line 12, mpc.gen: row 2 has 9 columns"),
    (CASE.replace("80 20", "20 80"), r"line 12, row 2 of gen \(G2\): p_min 80"),
    (CASE.replace("2 0 0 300", "5 0 0 300"), "bus 5 is not in"),
    (CASE.replace("100 1 ", "100 0 "), "no generator is in service"),
    (CASE.partition("mpc.gencost")[0], "no gencost"),
    (CASE.partition("600")[0], "line 15.*never closed"),
    ("x = 1;", "not a MATPOWER case"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_refusals(load, text, message):
    with pytest.raises(InputError, match=rf"small\.m.*{message}"):
        load(text)


@pytest.mark.parametrize("option", [{"columns": "a=ignore"}, {"decimal": "comma"}, {"sheet": 1}])
def test_table_options_are_refused(load, option):
    with pytest.raises(InputError, match="does not apply to a MATPOWER case"):
        load(CASE, **option)
