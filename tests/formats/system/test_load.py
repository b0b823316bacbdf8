"""`load_system` on names, mappings, JSON and TOML, and what all files have in common."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from msgo_jax.data import SYSTEMS
from msgo_jax.errors import InputError
from msgo_jax.formats import load_system, read_document
from tests.systems import bundled

ROOT = Path(__file__).parents[3]
DOCUMENT = {"demand": 50, "units": [{"name": "Köln", "p_min": 10, "p_max": 90.5}]}
JSON = json.dumps(DOCUMENT, ensure_ascii=False)
TOML = 'demand = 50\n[[units]]\nname = "Köln"\np_min = 10\np_max = 90.5\n'


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_printed_system_loads_to_the_same(write, name):
    system = load_system(name)
    assert system == bundled(name)
    assert load_system(write(json.dumps(system.to_dict()), "copy.json")) == system


def test_the_example_table_prints_to_the_same_system():
    configs = ROOT / "configs"
    system = load_system(configs / "my_units.csv", demand=900, losses=configs / "my_losses.csv")
    assert system.features == ["valve points", "emission", "losses"]
    assert load_system(json.loads(json.dumps(system.to_dict()))) == system


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize(
    ("text", "name"),
    [
        (JSON, "a.json"),
        (TOML, "a.TOML"),
        (JSON, "a"),
        (TOML, "a.txt"),
        (f"```json\n{JSON}\n```", "a"),
    ],
)
def test_documents(write, text, name, encoding):
    path = write(text.replace("\n", "\r\n"), name, encoding)
    assert read_document(path) == DOCUMENT
    assert load_system(path) == load_system(str(path)) == load_system(DOCUMENT)


def test_numpy_values_in_a_mapping():
    unit = {"p_min": np.int64(1), "p_max": np.float32(9), "prohibited_zones": np.array([[2, 3]])}
    system = load_system({"units": (unit,), "losses": {"B": np.eye(1) / 1e4}}, demand=np.int32(5))
    assert (system.demand, system.losses.B) == (5, ((1e-4,),))
    assert system.units[0].allowed == [(1, 2), (3, 9)]


def test_periods_from_a_list_or_a_profile(write):
    assert load_system("valve3", demand=np.array([700, 800.5])).demand == (700, 800.5)
    text = "Period;Demand;Köln\n1;60,5;80\n2;70;75\n"
    options = {"decimal": "comma", "encoding": "cp1252", "period_hours": 0.5}
    system = load_system(DOCUMENT, profile=write(text, "day.csv", "cp1252"), **options)
    assert (system.demand, system.period_hours) == ((60.5, 70), 0.5)
    assert system.units[0].available == (80, 75)
    script = write("cost = [90 11 0.02; 70 9 0.03]; mwlimits = [0 99; 0 99];", "two.m")
    assert load_system(script, profile=[60, 70]).demand == (60, 70)
    with pytest.raises(InputError, match="both give the demand"):
        load_system("valve3", demand=700, profile=[700, 800])


def test_a_result_gives_its_system(write):
    result = {"format": 1, "system": DOCUMENT, "best": {}}
    assert load_system(write(json.dumps(result), "result.json")) == load_system(DOCUMENT)
    with pytest.raises(InputError, match="format 4"):
        load_system(write(json.dumps({**result, "format": 4}), "result.json"))


REFUSED = [
    (b"", "a.json", "empty"),
    (b"\xef\xbb\xbf \n", "a.csv", "empty"),
    (bytes(range(256)), "a.csv", "binary"),
    (b"\xd0\xcf\x11\xe0rest", "a.xls", "Save it as plain .xlsx"),
    (b"MATLAB 5.0 MAT-file", "a.mat", "not a whole MAT-file"),
    (b"\xff\xfea\x00b", "a.csv", "not valid utf-16"),
    (JSON.replace('"p_min"', '"p_max": 1, "p_min"'), "a.json", "'p_max' of 'Köln' is given twice"),
    (TOML + "p_max = 1\n", "a.toml", "line 6"),
    (JSON.replace("90.5", "90,5"), "a.json", "line 1, column.*decimal point"),
    (TOML.replace("90.5", "90,5"), "a.toml", "line 5.*decimal point"),
    (JSON.replace("10", "−10"), "a.json", "plain -"),
    (JSON.replace("}]", "},]"), "a.json", "Remove the comma"),
    (JSON[:-2], "a.json", "cut short"),
    (JSON.replace("10", "NaN"), "a.json", "p_min must be a finite number"),
    (JSON.replace("10", "1" * 5000), "a.json", "digits"),
    ("[1, 2]", "a.json", "must be an object"),
    ("[" * 40 + "]" * 40, "a.json", "nested over 32"),
    ("[" * 100_000, "a.json", "nested over 32"),
    ("a = " + "[" * 100_000, "a.toml", "nested over 32"),
    ("a." * 100_000 + "a = 1", "a.toml", "nested over 32"),
]


@pytest.mark.parametrize(("content", "name", "message"), REFUSED, ids=[row[2] for row in REFUSED])
def test_bad_files(write, content, name, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        load_system(write(content, name))


def test_bad_sources(tmp_path):
    endless = {}
    endless["units"] = [endless]
    for source, message in [
        ("Valve-40", "Did you mean 'valve40'"),
        (tmp_path, "is a folder"),
        (tmp_path / "absent.csv", "no such file"),
        ("a\0.csv", "cannot be read"),
        ("", "empty"),
        (40, "path is needed"),
        (endless, "nested"),
    ]:
        with pytest.raises(InputError, match=message):
            load_system(source)


@pytest.mark.parametrize(("name", "limit"), [("a.json", "1,000"), ("a.csv", "200")])
def test_a_file_over_the_limit_is_not_read(tmp_path, name, limit):
    with (tmp_path / name).open("wb") as file:
        file.truncate(int(limit.replace(",", "")) * 1_000_000 + 1)
    with pytest.raises(InputError, match=f"over {limit} MB"):
        load_system(tmp_path / name)


@pytest.mark.parametrize("option", [{"columns": "a=ignore"}, {"decimal": "comma"}, {"sheet": "A"}])
def test_options_that_cannot_apply(write, option):
    for source in ("valve3", DOCUMENT, write(JSON, "a.json"), write(TOML, "a.toml")):
        with pytest.raises(InputError, match=f"--{next(iter(option))} does not apply"):
            load_system(source, **option)


def test_an_encoding_that_cannot_apply(write):
    with pytest.raises(InputError, match="--encoding does not apply"):
        load_system("valve3", encoding="cp1252")
    with pytest.raises(InputError, match="byte-order mark says utf-16"):
        load_system(write(JSON, "a.json", "utf-16"), encoding="cp1252")


def test_reading_a_table_loads_no_heavy_library():
    script = (
        "import sys; from msgo_jax.formats import load_system;"
        "load_system('configs/my_units.csv', demand=900);"
        "print(sorted({'jax', 'matplotlib', 'openpyxl'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.strip() == "[]", done.stderr


def test_a_bundled_system_loads_no_reader():
    code = "import sys, msgo_jax as mj; mj.load_system('valve3'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert b"formats.system.load" in loaded
    assert b"formats.series" not in loaded
    assert b"formats.system.table" not in loaded
