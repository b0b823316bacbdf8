"""One compiled program for every seed, demand, weight and setting."""

import logging
import re

import jax
import numpy as np

import msgo_jax as mj
from msgo_jax import pure
from msgo_jax.batch.jobs import Batch, Variant
from msgo_jax.batch.tiles import Tiles
from tests.systems import bundled

RAW = {"refine": False, "certify": False}


def test_new_values_compile_nothing(caplog):
    def compilations(study, **settings):
        caplog.clear()
        with jax.log_compiles(), caplog.at_level(logging.WARNING):
            study("loss10", population=4, iterations=3, **RAW | settings)
        return caplog.text.count("Compiling ")

    assert compilations(mj.pareto, runs=2) == 1
    assert compilations(mj.pareto, runs=7, seed=5, demand=1700, alpha=1, weights=[0.2]) == 0
    assert compilations(mj.solve, objective="weighted", weight=0.9, eta=2) == 0


def test_run_i_draws_from_fold_in(x64):
    found = mj.solve(case="C1a", runs=3, seed=11, **RAW).search
    task = pure.dispatch_task(pure.make_problem(bundled("loss10")))
    key = jax.random.fold_in(jax.random.key(11), 2)
    own = jax.jit(lambda: pure.minimize(key, pure.MSGO, task, population=15, iterations=30))()
    np.testing.assert_allclose(own.history[0], found.history[2, 0], rtol=1e-12)


def test_no_units_by_units_array_without_a_b():
    document = bundled("valve40").to_dict()
    document |= {"units": document["units"] * 10, "demand": 105_000, "losses": {"B0": [0.01] * 400}}
    problem = pure.make_problem(mj.load_system(document))
    batch = Batch(problem, pure.MSGO, [Variant(pure.COST, pure.MSGO.params)], 1, 0, 50, 350)
    program = Tiles(batch).lower()[0].as_text()
    sizes = [
        np.prod(list(map(int, s.split("x")))) for s in re.findall(r"tensor<([\dx]+)x\D", program)
    ]
    assert max(sizes) == 50 * 400
