"""Bad systems get a message that names the file, the unit, the key and the cause."""

import pytest

from msgo_jax import InputError, InputWarning
from msgo_jax.data import SYSTEMS, system_document
from msgo_jax.plant.validation import parse_system
from tests.systems import bundled

FUEL = {"p_min": 50, "p_max": 100}
NO_COST = dict.fromkeys(("cost_quadratic", "cost_linear", "cost_constant"), 0)
NO_COST |= {"valve_amplitude": 0, "valve_frequency": 0}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"p_min": 240}, "p_min 240 MW is above p_max 200 MW"),
        ({"cost_linear": float("nan")}, "cost_linear must be a finite number"),
        ({"p_max": float("inf")}, "p_max must be a finite number"),
        ({"p_max": "200"}, "p_max must be a number"),
        ({"p_max": True}, "p_max must be a number"),
        ({"cost_liner": 1}, "unknown key 'cost_liner'. Did you mean 'cost_linear'"),
        ({"p_rated": 1}, 'kind = "wind" or "solar" missing'),
        ({"kind": "hydro"}, "kind must be 'thermal' or 'wind' or 'solar'"),
        ({"p_previous": 400, "ramp_down": 50}, "ramp limits leave no range.*ramp_down 50"),
        ({"p_previous": 0, "ramp_up": 20}, "ramp limits leave no range.*ramp_up 20"),
        ({"ramp_up": -1}, "ramp_up must be at least 0"),
        ({"prohibited_zones": [[90, 80]]}, "must start below its end"),
        ({"prohibited_zones": [[0, 300]]}, "cover the whole range"),
        ({"emission_exp_rate": 8}, "overflow"),
        ({"fuels": [FUEL]}, "cannot stand beside fuels"),
        (NO_COST | {"fuels": [FUEL]}, "fuels cover 50 to 100 MW"),
        (NO_COST | {"fuels": [FUEL, {"p_min": 110, "p_max": 200}]}, "fuels must adjoin"),
        (NO_COST | {"fuels": [FUEL | {"cost": 1}]}, "fuel 1: unknown key 'cost'"),
    ],
)
def test_a_bad_unit(change, cause):
    document = system_document("valve3")
    document["units"][2] |= change
    with pytest.raises(InputError, match=rf"^mine.json, unit 3 \(G3\).*{cause}"):
        parse_system(document, "mine.json")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"losses": {"B": [[1e-5]]}}, "B has 1 rows, but 3 units need 3 x 3"),
        ({"losses": {"B": [[0, 0, 0], [0, 0], [0, 0, 0]]}}, "row 2 of B has 2 entries"),
        ({"losses": {"B0": [0]}}, "B0 has 1 entries, but 3 units need 3"),
        ({"losses": {"b00": 1}}, "Did you mean 'B00'"),
        ({"units": []}, "units must have at least 1"),
        ({"units": [3]}, "a unit must be an object"),
        ({"demand": None}, "demand must be a number"),
        ({"format": 4}, "needs a newer msgo-jax"),
        ({"format": "1"}, "format must be a number"),
    ],
)
def test_a_bad_system(change, cause):
    with pytest.raises(InputError, match=f"^mine.json.*{cause}"):
        parse_system(system_document("valve3") | change, "mine.json")


@pytest.mark.parametrize(
    ("change", "cause"), [({"v_cut_in": 20}, "out of order"), ({"p_max": 600}, "p_rated 550")]
)
def test_a_bad_farm(change, cause):
    document = system_document("wind40")
    document["units"][1] |= change
    with pytest.raises(InputError, match=rf"unit 2 \(W2\).*{cause}"):
        parse_system(document, "mine.json")


def test_an_asymmetric_b_names_the_pair():
    document = system_document("zones6")
    document["losses"]["B"][1][4] *= -1
    with pytest.warns(
        InputWarning, match=r"B\[2\]\[5\] is 6e-06 but B\[5\]\[2\] is -6e-06.*G2 and G5"
    ):
        parse_system(document, "mine.json")


@pytest.mark.parametrize("name", SYSTEMS)
@pytest.mark.filterwarnings("error")
def test_a_bundled_system_has_a_source_and_survives_a_round_trip(name):
    system = bundled(name)
    assert system.source
    assert parse_system(system.to_dict(), name) == system
