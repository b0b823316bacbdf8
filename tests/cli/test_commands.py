"""The commands, as a user types them."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pytest

from msgo_jax.cli.main import COMMANDS
from msgo_jax.data import SYSTEMS
from msgo_jax.data.cases import CASES
from msgo_jax.report.bundle import possible_files

CONFIGS = Path(__file__).parents[2] / "configs"
SOLVE = "solve", "--case=C1a", "--runs=3"


def test_solve_prints_the_documented_keys(msgo):
    document = msgo(*SOLVE, "--json").json
    assert {"format", "system", "settings", "environment", "seconds"} <= document.keys()
    assert document["seconds"].keys() == {"compile", "search", "refine", "certify"}
    point = {"dispatch", "cost", "emission", "loss", "imbalance", "wind", "marginal_price"}
    assert point <= document["best"].keys()
    search = {"values", "dispatches", "best", "mean", "worst", "std", "evaluations"}
    assert search <= document["search"].keys()
    assert {"lower_bound", "gap", "status", "reason"} <= document["certificate"].keys()
    raw = msgo(*SOLVE, "--json", "--norefine", "--nocertify").json
    assert (raw["certificate"], raw["search"]) == (None, document["search"])
    assert raw["best"]["cost"] == raw["search"]["best"]


def test_solve_shows_the_search_beside_the_optimum(msgo):
    code, out, err = msgo(*SOLVE)
    assert (code, err) == (0, "")
    for text in ("G10", "111,497.6308 $/h", "unrefined", "Mean", "Worst", "Std", "optimal"):
        assert text in out


def test_flags_override_the_case_and_each_setting_matters(msgo):
    flags = ["--seed=0", "--alpha=0.3", "--beta=0.9", "--delta_max=3", "--eta=2", "--demand=1900"]
    results = [msgo(*SOLVE, flag, "--json", "--norefine", "--nocertify").json for flag in flags]
    assert len({tuple(result["search"]["values"]) for result in results}) == len(flags)
    assert (results[1]["settings"]["alpha"], results[1]["settings"]["population"]) == (0.3, 15)


@pytest.mark.parametrize("case", CASES)
def test_a_flag_file_says_what_its_case_does(case):
    lines = (CONFIGS / f"{case}.flags").read_text().splitlines()
    flags = dict(line[2:].split("=") for line in lines if line.startswith("--"))
    assert (flags.pop("case"), flags.pop("runs")) == (case, "50")
    assert {key: float(value) for key, value in flags.items()}.items() <= CASES[case].items()


@pytest.mark.parametrize(
    "command",
    [
        SOLVE,
        ("pareto", f"--flagfile={CONFIGS}/C1c.flags", "--runs=2", "--weights=0,0.5,1"),
        ("compare", "--case=C1a", "--runs=8", "--algorithms=msgo,sgo"),
        ("tune", "--case=C1a", "--runs=2"),
    ],
    ids=lambda command: command[0],
)
def test_out_holds_the_result_and_plot_draws_it_again(msgo, tmp_path, command):
    document = msgo(*command, "--json", f"--out={tmp_path}").json
    assert json.loads((tmp_path / "result.json").read_text()) == document
    names = {path.name for path in tmp_path.iterdir()}
    assert names <= {"result.json", *possible_files(command[0])}
    assert any(name.endswith(".csv") for name in names)
    assert msgo("plot", tmp_path, "--plot_format=svg").code == 0
    stems = [{path.stem for path in tmp_path.glob(f"*.{kind}")} for kind in ("png", "svg")]
    assert stems[0] == stems[1] != set()


def test_the_tuned_flag_file_runs(msgo, tmp_path):
    tuned = msgo("tune", "--case=C1a", "--runs=2", "--json", f"--out={tmp_path}").json
    solved = msgo("solve", f"--flagfile={tmp_path}/best.flags", "--runs=2", "--json").json
    assert solved["search"]["values"] == tuned["best"]["values"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_flag_file_from_windows(msgo, tmp_path, encoding):
    (tmp_path / "f").write_bytes("--system=valve3\r\n# note\r\n--demand=700 \r\n".encode(encoding))
    assert msgo("systems", f"--flagfile={tmp_path}/f", "--json").json["demand"] == 700


def test_a_demand_out_of_reach_names_the_file(msgo):
    path = CONFIGS / "my_system.toml"
    assert msgo("solve", path, "--demand=5").err.startswith(f"Error: {path}: demand 5 MW cannot")


def test_evaluate_exits_by_feasibility(msgo, tmp_path):
    msgo(*SOLVE, f"--out={tmp_path}")
    for name in ("result.json", "dispatch.csv"):
        audit = msgo("evaluate", "loss10", tmp_path / name, "--json")
        assert (audit.code, audit.json["cost"]) == (0, pytest.approx(111_497.6308, abs=1e-4))
    code, out, _ = msgo("evaluate", "loss10", tmp_path / "result.json", "--demand=2001")
    assert (code, "balance" in out) == (1, True)


def test_systems(msgo, tmp_path):
    assert [entry["name"] for entry in msgo("systems", "--json").json] == list(SYSTEMS)
    assert "Gaing" in msgo("systems").out
    document = msgo("systems", CONFIGS / "my_system.toml", "--json")
    (tmp_path / "again.json").write_text(document.out)
    assert msgo("systems", tmp_path / "again.json", "--json").json == document.json
    assert "[210, 235]" in msgo("systems", tmp_path / "again.json").out


def test_fit_wind_prints_keys_for_a_system_file(msgo, tmp_path):
    speeds = 8 * np.random.default_rng(0).weibull(2, 5000)
    (tmp_path / "mast.csv").write_text("speed\n0\n" + "\n".join(map(str, speeds)))
    code, out, _ = msgo("fit-wind", tmp_path / "mast.csv", f"--out={tmp_path}/fit")
    assert (code, "1 calms" in out, (tmp_path / "fit/wind_fit.png").exists()) == (0, True, True)
    assert tomllib.loads(out) == pytest.approx({"weibull_shape": 2, "weibull_scale": 8}, rel=0.03)


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example_and_only_the_commands_flags(msgo, command):
    code, out, _ = msgo(command, "--help")
    assert (code, f"Example: msgo {command}" in out) == (0, True)
    assert ("--weights" in out) == (command == "pareto")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("slove", "Did you mean 'solve'"),
        ("solve", "Name a system"),
        ("solve valve41", "valve40"),
        ("solve valve3 extra", "Unexpected argument"),
        ("solve valve3 --runs=0", "runs must be at least 1"),
        ("solve valve3 --runs=many", "--runs=many"),
        ("solve valve3 --run=5", "Did you mean '--runs'"),
        ("solve valve3 --seed=-1", "seed must be at least 0"),
        ("solve valve3 --alpha=nan", "alpha must be"),
        ("solve valve3 --population=1", "at least 2"),
        ("solve valve3 --runs=1000000 --iterations=1000000", "past the limit"),
        ("solve valve3 --demand=5000", "deliver 250 to 1,200 MW"),
        ("solve valve3 --objective=emission", "needs emission data"),
        ("solve valve3 --objective=cheap", "objective must be 'cost'"),
        ("solve valve3 --algorithm=ga", "Unknown algorithm 'ga'"),
        ("solve valve3 --plot_format=jpg", "png, pdf or svg"),
        ("solve valve3 --flagfile=missing.flags", "missing.flags"),
        ("solve valve3 --process_id=1", "--coordinator"),
        ("solve loss10 --weight=0.3", "needs the objective weighted"),
        ("solve --case=C1b --emission_cap=4000", "needs the objective cost"),
        ("solve --case=C9a", "Unknown case"),
        ("pareto valve3", "needs emission data"),
        ("pareto loss10 --weights=0,1.5", "weights[2] must be at most 1"),
        ("pareto loss10 --weights=0,x", "needs numbers"),
        ("pareto loss10 --weights=", "empty"),
        ("compare loss10 --runs=2", "at least 5 runs"),
        ("compare loss10 --algorithms=msgo", "at least two"),
        ("compare loss10 --algorithms=de,de", "listed twice"),
        ("reproduce --cases=C5a", "Unknown case"),
        ("evaluate valve3", "needs a system and a dispatch"),
        ("plot missing.json", "missing.json"),
    ],
)
def test_bad_input_gets_one_message_and_touches_nothing(msgo, tmp_path, line, cause):
    code, out, err = msgo(*line.split(), f"--out={tmp_path}/new/folder")
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert not list(tmp_path.iterdir())
