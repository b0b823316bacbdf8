"""PyPSA's CSV folder. Each expected cost is the objective of PyPSA 1.4.0 for the same folder."""

import warnings

import pytest

from msgo_jax import load_system, solve
from msgo_jax.errors import InputError, InputWarning

BATTERY = {"p_nom": 20, "max_hours": 2, "efficiency_store": 0.9, "efficiency_dispatch": 0.8}
LEAKING = BATTERY | {"state_of_charge_initial": 30, "standing_loss": 0.05}
CYCLIC = BATTERY | {"cyclic_state_of_charge": True}
TIE = {"p_nom": 30, "p_min_pu": -0.5, "marginal_cost": [30, 5, 90, 40]}
CHEAP = {"p_nom": 100, "marginal_cost": 5}
STORE = {"e_nom": 50, "e_min_pu": 0.2, "standing_loss": 0.02}


def write(folder, **files):
    for stem, text in files.items():
        (folder / f"{stem.replace('__', '-')}.csv").write_text(text)
    return folder


def network(folder, kind=None, attributes=None, hours=1):
    """A town, coal and gas over four snapshots, and perhaps one more component, `x`."""
    tables = {
        "generators": {
            "coal": {"p_nom": 60, "marginal_cost": 20},
            "gas": {"p_nom": 100, "marginal_cost": 80},
        },
        "loads": {"town": {"p_set": [40, 20, 90, 70]}},
    }
    if kind:
        tables.setdefault(kind, {})["x"] = attributes
    starts = (divmod(round(60 * hours * i), 60) for i in range(4))
    files = {"buses": ["name", "b 1"], "snapshots": [",snapshot,objective,stores,generators"]}
    for i, (hour, minute) in enumerate(starts):
        files["snapshots"].append(f"{i},2031-01-01 {hour:02}:{minute:02}:00" + f",{hours}" * 3)
    for stem, table in tables.items():
        keys = list({k: 0 for one in table.values() for k, v in one.items() if type(v) is not list})
        files[stem] = [",".join(["name", "bus", *keys])]
        for name, one in table.items():
            one = {"active": True} | one
            series = {key: values for key, values in one.items() if type(values) is list}
            cells = ("" if key in series else str(one.get(key, "")) for key in keys)
            files[stem].append(",".join([name, "b 1", *cells]))
            for key, values in series.items():
                files[f"{stem}-{key}"] = [f",{name}", *(f"{i},{v}" for i, v in enumerate(values))]
    return write(folder, **{stem: "\n".join(lines) + "\n" for stem, lines in files.items()})


COSTS = [
    ("storage_units", {"p_nom": 10}, 1, 6200),
    ("storage_units", BATTERY | {"state_of_charge_initial": 30}, 1, 4566.666666667),
    ("storage_units", CYCLIC | {"state_of_charge_initial": 30}, 1, 5296),
    ("storage_units", LEAKING, 1, 4665.155555556),
    ("storage_units", CYCLIC | {"standing_loss": 0.05}, 1, 5492.624),
    ("storage_units", LEAKING | {"marginal_cost": 3}, 2, 11663.462222222),
    (
        "storage_units",
        BATTERY | {"p_min_pu": -0.25, "p_max_pu": [1, 1, 0.3, 0.6], "marginal_cost": [1, 2, 3, 4]},
        1,
        6446.8,
    ),
    ("stores", {"e_nom": 15, "e_initial": 5, "standing_loss": 0.1}, 0.25, 1006.887183038),
    ("stores", STORE | {"e_max_pu": 0.9, "e_initial": 20}, 1, 4598.56),
    ("stores", STORE | {"e_cyclic": True}, 1, 4518.481632653),
    ("generators", {"p_nom": 40, "p_min_pu": 0.25, "p_max_pu": 0.5, "marginal_cost": 60}, 1, 7000),
    ("generators", CHEAP | {"ramp_limit_up": 0.1, "ramp_limit_down": 0.05}, 2, 5350),
    ("generators", CHEAP | {"ramp_limit_up": 0.1, "p_init": 10}, 1, 2750),
    ("generators", CHEAP | {"marginal_cost_quadratic": 0.4}, 2, 7776.25),
    ("generators", TIE, 1, 5800),
    ("generators", TIE | {"ramp_limit_up": 0.5}, 1, 6100),
    ("generators", TIE | {"p_min_pu": -1, "p_max_pu": 0}, 1, 6300),
    ("generators", {"p_nom": 80, "active": False}, 1, 6800),
    ("loads", {"p_set": 4}, 1, 7600),
]


@pytest.mark.filterwarnings("error::msgo_jax.errors.InputWarning")
@pytest.mark.parametrize(("kind", "attributes", "hours", "cost"), COSTS)
def test_the_cost_is_pypsas(tmp_path, kind, attributes, hours, cost):
    system = load_system(network(tmp_path, kind, attributes, hours))
    assert solve(system, search=False).best.cost == pytest.approx(cost, rel=1e-9)


@pytest.mark.parametrize(
    ("attributes", "label"),
    [({"carrier": "solar"}, "solar"), ({"carrier": "offwind-ac"}, "wind"), (TIE, "grid")],
)
def test_labels_and_times(tmp_path, attributes, label):
    attributes = attributes | {"p_nom": 10, "p_max_pu": [0, 0.3, 1.2, 0]}
    system = load_system(network(tmp_path, "generators", attributes, hours=0.5))
    assert [unit.label for unit in system.units] == ["thermal", "thermal", label]
    assert [system.units[2].capacity(period)[1] for period in range(4)] == [0, 3, 12, 0]
    assert system.times[:2] == ("2031-01-01T00:00", "2031-01-01T00:30")


def test_older_snapshots_and_results(tmp_path, caplog):
    write(
        tmp_path,
        snapshots="name,weightings\nnoon,3\nnight,3\n",
        generators="name,control,p_nom,p_nom_opt,capital_cost\ng,Slack,9,9,5\n",
        generators__p=",g\nnoon,1\nnight,2\n",
        loads="name\nl\n",
        loads__p_set=",l\nnoon,1\nnight,2\n",
        storage_unit="name,p_nom\nmisspelt,4\n",
    )
    system = load_system(tmp_path)
    assert (system.demand, system.period_hours, system.times) == ((1, 2), 3, None)
    assert "generators: capital_cost." in caplog.text and "storage_unit.csv" in caplog.text


def test_a_hand_made_folder_takes_its_periods_from_the_options(tmp_path):
    write(
        tmp_path,
        generators="name,p_nom,marginal_cost\ng,100,10\n",
        storage_units="name,p_nom,state_of_charge_initial\ns,8,2\n",
        stores="name,e_nom,e_initial,standing_loss\ne,10,5,0.5\n",
    )
    with pytest.raises(InputError, match="no loads"):
        load_system(tmp_path)
    # Both stores empty themselves into the first quarter of an hour, before anything leaks.
    profile = {"Time": ["00:00", "00:15"], "Demand (MW)": [50, 50]}
    for options in ({"demand": [50, 50], "period_hours": 0.25}, {"profile": profile}):
        result = solve(load_system(tmp_path, **options), search=False)
        assert result.best.cost == pytest.approx(10 * (25 - 2 - 5))


@pytest.mark.parametrize(
    ("kind", "attributes", "message"),
    [
        ("generators", {"committable": True}, r"generators.csv, row 4 \(x\): committable is not"),
        ("generators", {"p_nom_extendable": "TRUE"}, "p_nom_extendable is not"),
        ("generators", {"e_sum_max": 10}, "e_sum_max is not"),
        ("generators", {"sign": -1}, "sign is not"),
        ("generators", {"p_set": 0}, "p_set is not"),
        ("generators", {"p_min_pu": [0, 0, 0.1, 0]}, "varying p_min_pu"),
        ("generators", {"p_max_pu": [1, "", 1, 1]}, "p_max_pu.csv, row 3.*number"),
        ("generators", {"p_max_pu": [1, 1, 1]}, "3 rows, but snapshots.csv has 4"),
        ("generators", {"p_nom": "inf"}, r"\(p_nom\): a finite number"),
        ("generators", {"active": "maybe"}, "True or False"),
        ("loads", {"sign": 1}, "sign is not"),
        ("storage_units", {"inflow": [0, 1, 0, 0]}, "Remove storage_units-inflow.csv"),
        ("storage_units", {"state_of_charge_set": ["", "", "", 0]}, "state_of_charge_set is not"),
        ("storage_units", {"marginal_cost_quadratic": 1}, "marginal_cost_quadratic is not"),
        ("storage_units", {"efficiency_store": 90}, r"row 2 \(x\): efficiency_charge"),
        ("storage_units", LEAKING | {"state_of_charge_initial": 40}, "nearest that is: 38."),
        ("stores", {"e_nom": 50, "e_min_pu": 0.2}, "e_initial 0 MWh.*nearest that is: 10."),
        ("stores", {"marginal_cost": 1}, "marginal_cost is not"),
    ],
)
def test_attributes_that_are_refused(tmp_path, kind, attributes, message):
    with pytest.raises(InputError, match=message):
        load_system(network(tmp_path, kind, attributes))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"links": "name,bus0,bus1\nk,a,b\n"}, "links are not"),
        ({"global_constraints": "name,constant\nco2,5\n"}, "global constraints are not"),
        ({"generators__marginal_cost__pw": "name,coal\n0,1\n"}, "piecewise"),
        ({"loads": "name,bus\ntown,far\n"}, "no line joins its 2 buses"),
        ({"snapshots": "snapshot,objective\na,1\nb,1\nc,2\nd,1\n"}, "run from 1 to 2"),
        ({"snapshots": "snapshot,objective\na,2\nb,2\nc,2\nd,2\n"}, "objective and stores"),
        ({"snapshots": "period,timestep\n1,a\n1,b\n2,a\n2,b\n"}, "investment periods"),
        ({"loads__p_set": ",twon\n0,1\n1,1\n2,1\n3,1\n"}, "Did you mean 'town'"),
        ({"loads__p_set": ",town\n1,1\n0,2\n2,1\n3,1\n"}, "in their order"),
        ({"loads__p_set": "town\n5\n6\n7\n8\n"}, "must list the snapshots"),
        ({"generators": "name;p_nom\ng;1,5\n"}, "commas"),
        ({"generators": "name,p_nom\ng,1,5\n"}, "3 cells"),
        ({"generators": "Units,\nname,p_nom\ng,1\n"}, "no header"),
        ({"generators": "name,P nom (kW)\ng,1\n"}, "Write p_nom"),
        ({"generators": "name,active\ng,\nh,False\n"}, r"\(active\): the cell is blank"),
        ({"generators": "p_nom,name\n1,g\n"}, "must hold the names"),
        ({"generators": "name,p_nom\ng,1\ng,2\n"}, "two rows are called 'g'"),
        ({"generators": "name,bus,p_nom\ng,b 1,1\nTotal,,1\n"}, r"\(bus\): the cell is blank"),
    ],
)
def test_files_that_are_refused(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        load_system(write(network(tmp_path, "storage_units", BATTERY), **files))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"loads": "name,bus\ntown,far\n", "lines": "name\nl\n"}, "network is left out"),
        ({"generators": "name,p_nom,marginal_kost\ng,99,1\n"}, "Did you mean 'marginal_cost'"),
        ({"generators": "name,p_nom,marginal_cost\ng,99,-1\n"}, "negative costs"),
        ({"generators": "name,p_nom,p_min_pu\ng,99,0.3\n"}, "must be taken"),
        ({"snapshots": "snapshot\n" + "".join(f"2031-01-0{d}\n" for d in "1234")}, "24 h apart"),
    ],
)
def test_warnings(tmp_path, files, message):
    with pytest.warns(InputWarning, match=message):
        load_system(write(network(tmp_path, "storage_units", BATTERY), **files))


def test_one_file_of_a_folder(tmp_path):
    file = write(tmp_path, generators="name,p_nom,marginal_cost\ng,100,10\n") / "generators.csv"
    with warnings.catch_warnings(action="error"):
        load_system(file, demand=5)
    write(tmp_path, stores="name,e_nom\ne,1\n")
    with pytest.warns(InputWarning, match="without stores.csv") as caught:
        assert len(load_system(file, demand=5).units) == 1
    assert f"folder: {tmp_path}" in str(caught[0].message)
    with pytest.raises(InputError, match="--columns does not apply to PyPSA's folder"):
        load_system(tmp_path, demand=5, columns="a=p_max")
