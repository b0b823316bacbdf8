"""Options that HiGHS refuses, its errors, and its use beside a program's own."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest

import msgo_jax as mj
from msgo_jax.lp.highs import Simplex, minimise
from msgo_jax.lp.programme import Builder


@pytest.fixture
def programme():
    builder = Builder()
    builder.add(builder.rows("row", 1.5, 9.0), builder.columns("x", 1.0, 0.0, 5.0, True), 1.0)
    return builder.programme()


def test_a_tuning_option_may_be_unknown(programme, capfd):
    assert minimise(programme, {"mip_heuristic_of_another_version": False}).bound == 2
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("options", [{"mip_abs_gaps": 0.1}, {"mip_abs_gap": -1.0}])
def test_any_other_option_must_be_taken(programme, options):
    with pytest.raises(RuntimeError, match="refuses the option mip_abs_gap"):
        minimise(programme, options)


def test_an_error_of_the_solver_is_no_result(programme, monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda self: highspy.HighsStatus.kError)
    with pytest.warns(mj.InputWarning, match="HiGHS failed"):
        answer = minimise(programme)
    assert answer == ("failed", float("-inf"), [])
    with pytest.warns(mj.InputWarning, match="HiGHS failed"):
        assert Simplex(programme).solve() is None


@pytest.mark.parametrize("order", ["theirs first", "ours first"])
def test_a_program_may_use_highs_with_other_threads(order):
    def theirs():
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("threads", 3)
        solver.addVar(1, 2)
        assert solver.run() == highspy.HighsStatus.kOk

    def ours():
        result = mj.solve("day4", search=False)
        assert result.certificate.status == "optimal" and None not in result.best.marginal_price

    with ThreadPoolExecutor(1) as pool:  # a thread that has no scheduler yet
        for step in (theirs, ours, theirs) if order == "theirs first" else (ours, theirs):
            pool.submit(step).result()
