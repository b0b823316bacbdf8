"""Nothing in an output folder is lost without --overwrite."""

import errno
import json
import os

import pytest

import msgo_jax as mj
from msgo_jax.files import exclusive

QUICK = {"case": "C1a", "runs": 2, "certify": False}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_only_the_same_study_replaces_a_result(tmp_path):
    mj.solve(**QUICK, out=tmp_path)
    mj.solve(**QUICK, out=tmp_path)
    before = contents(tmp_path)
    with pytest.raises(mj.InputError, match="seed is 0 there and 1 here"):
        mj.solve(**QUICK, seed=1, out=tmp_path)
    assert contents(tmp_path) == before


def test_the_same_settings_replace_other_numbers_only_of_an_unfinished_proof(tmp_path):
    mj.solve(case="C1a", runs=2, out=tmp_path)
    path = tmp_path / "result.json"
    document = json.loads(path.read_text())
    document["certificate"]["lower_bound"] -= 1
    path.write_text(json.dumps(document))
    with pytest.raises(mj.InputError, match="lower_bound"):
        mj.solve(case="C1a", runs=2, out=tmp_path)
    document["certificate"]["status"] = "bounded"
    path.write_text(json.dumps(document))
    mj.solve(case="C1a", runs=2, out=tmp_path)
    assert mj.load_result(tmp_path).certificate.status == "optimal"


def test_overwrite_removes_the_old_results_files_and_no_others(tmp_path):
    result = mj.solve(**QUICK, out=tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    audit = mj.evaluate("loss10", result.best.dispatch)
    mj.save_result(audit, tmp_path, overwrite=True, plot_format="svg")
    assert contents(tmp_path).keys() == {"result.json", "dispatch.csv", "dispatch.svg", "notes.txt"}


def test_the_audit_of_another_dispatch_is_a_different_result(tmp_path):
    mj.save_result(mj.evaluate("valve3", [300, 400, 150]), tmp_path)
    with pytest.raises(mj.InputError, match=r"dispatch\[1\] is 300.0 there"):
        mj.save_result(mj.evaluate("valve3", [310, 390, 150]), tmp_path)


@pytest.mark.parametrize("name", ["dispatch.csv", "result.json"])
def test_a_users_own_file_is_kept(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(mj.InputError, match="--overwrite"):
        mj.solve(**QUICK, out=tmp_path)
    assert contents(tmp_path) == {name: b"mine"}


def test_a_full_disk_replaces_nothing(tmp_path, monkeypatch):
    mj.save_result(mj.evaluate("valve3", [300, 400, 150]), tmp_path)
    before, room = contents(tmp_path), iter(range(2))

    def fsync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(mj.InputError, match="No space left"):
        mj.save_result(mj.evaluate("valve3", [310, 390, 150]), tmp_path, overwrite=True)
    assert contents(tmp_path) == before


def test_a_folder_in_use_is_refused(tmp_path):
    with exclusive(tmp_path), pytest.raises(mj.InputError, match="another msgo process"):
        mj.solve(**QUICK, out=tmp_path)


def test_a_key_that_an_older_release_lacked_counts_as_its_default(tmp_path):
    mj.solve(**QUICK, out=tmp_path)
    path = tmp_path / "result.json"
    document = json.loads(path.read_text())
    del document["settings"]["time_limit"], document["search"]["over_cap"]
    path.write_text(json.dumps(document))
    with pytest.raises(mj.InputError, match=r"time_limit is 30.0 there and 5.0 here"):
        mj.solve(**QUICK, time_limit=5, out=tmp_path)
    mj.solve(**QUICK, out=tmp_path)


def test_a_result_without_times_power_unit_and_carriers_is_of_the_same_study(tmp_path):
    sun = {"name": "PV", "p_min": 0, "p_max": 9, "available": [1, 2]}
    diesel = {"name": "G", "p_min": 0, "p_max": 9, "cost_linear": 5}
    old = {"demand": [3, 4], "units": [sun, diesel]}
    new = old | {"times": ["07:00", "08:00"], "power_unit": "kW"}
    new["units"] = [sun | {"carrier": "solar"}, diesel]
    options = {"search": False, "out": tmp_path, "plot_format": "svg"}
    assert mj.solve(old, **options).format == 2
    with pytest.raises(
        mj.InputError, match=r"result: system.demand\[2\] is 4.0 there and 5.0 here\."
    ):
        mj.solve(new | {"demand": [3, 5]}, **options)
    mj.solve(new, **options)
    assert mj.load_result(tmp_path).system.power_unit == "kW"
    with pytest.raises(mj.InputError, match=r"times\[1\] is '07:00' there"):
        mj.solve(new | {"times": ["06:00", "07:00"]}, **options)
