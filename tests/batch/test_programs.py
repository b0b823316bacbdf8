"""A stored program is used for exactly the search that it was compiled for."""

import contextlib
import functools
import sys
import time

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from msgo_jax import InputWarning, fusion, pure
from msgo_jax.batch import program_store, programs, tiles
from msgo_jax.batch.jobs import Batch, Variant
from msgo_jax.components.emission_cap.rules import EmissionCap
from tests.systems import bundled


class Missed(Exception):
    """Ends `Tiles.compile` with the key that it looked for, before anything is compiled."""


@contextlib.contextmanager
def configured(name, value):
    before = jax.config.values[name]
    jax.config.update(name, value)
    try:
        yield
    finally:
        jax.config.update(name, before)


@pytest.fixture
def store(tmp_path, monkeypatch):
    """An active store, as in a command."""
    store = program_store.ProgramStore(tmp_path / "programs", float("inf"))
    monkeypatch.setattr(program_store, "active", store)
    jax.jit(jnp.negative)(1)  # JAX decides at its first compilation whether it uses its cache
    with configured("jax_enable_compilation_cache", False):
        yield store


@pytest.fixture
def key(store, monkeypatch):
    def miss(key):
        raise Missed(key)

    def key(system="loss10", algorithm=pure.MSGO, goal=pure.COST, change=None, **fields):
        problem = pure.make_problem(bundled(system))._replace(**change or {})
        batch = Batch(problem, algorithm, [Variant(goal, algorithm.params)], 3, 0, 10, 5)
        with pytest.raises(Missed) as missed:
            tiles.Tiles(batch._replace(**fields)).compile()
        return str(missed.value)

    monkeypatch.setattr(store, "read", miss)
    return key


def capped(limit):
    return {"rules": (EmissionCap(np.float64(limit)),)}


def test_values_share_a_key(key):
    demand = {"demand": np.float64(1700)}
    assert key() == key(seed=4, runs=90, change=demand) == key(goal=pure.COST._replace(offset=2.0))
    assert key(change=capped(1.0)) == key(change=capped(2.0))


def test_each_shape_and_feature_has_a_key_of_its_own(key):
    keys = [
        *map(key, ("loss10", "valve40", "loss40", "wind40", "zones6")),
        *(key(algorithm=algorithm) for algorithm in (pure.SGO, pure.DE)),
        key(algorithm=pure.SGO, variants=[Variant(pure.COST, pure.MSGO.params)]),
        key(goal=pure.EMISSION),
        key(population=11),
        key(iterations=6),
        key(change=capped(1.0)),
        key(change={"losses": None}),
        key(change={"demand": np.float32(2000)}),
    ]
    assert len(set(keys)) == len(keys)


def test_each_version_setting_and_machine_has_a_key_of_its_own(key, monkeypatch):
    keys = [key()]
    for owner, name, value in (
        (jax, "__version__", "0"),
        (programs.jaxlib, "__version__", "0"),
        (np, "__version__", "0"),
        (sys, "version", "0"),
        (programs, "processor", lambda: ["another"]),
        (programs, "source_digest", lambda *_: "edited"),
        (tiles, "tile_size", lambda *_: 2),
    ):
        with monkeypatch.context() as patch:
            patch.setattr(owner, name, value)
            keys.append(key())
    for setting in (jax.threefry_partitionable(False), jax.default_matmul_precision("bfloat16")):
        with setting:
            keys.append(key())
    monkeypatch.setenv("XLA_FLAGS", "--xla_cpu_enable_fast_math=true")
    keys.append(key())
    assert len(set(keys)) == len(keys)


@pytest.mark.parametrize("name", ["mine", "msgo"])
def test_a_users_algorithm_is_always_traced(key, name):
    def init(*_):
        raise Missed("traced")

    assert key(algorithm=pure.MSGO._replace(name=name, init=init)) == "traced"


def test_the_digest_follows_every_module(tmp_path):
    def digest():
        return programs.source_digest(tmp_path, float("inf"))

    assert digest() is None
    module = tmp_path / "inner" / "a.py"
    module.parent.mkdir()
    seen = []
    for text in ("x = 1", "x = 2", "x = 1"):
        module.write_text(text)
        seen.append(digest())
    module.rename(module.with_name("b.py"))
    assert seen[0] == seen[2] and len({*seen, digest()}) == 3
    assert programs.source_digest(tmp_path, time.time() - 60) is None  # edited since the start


def doubled(traces):
    """A small program with a stored value."""

    def double(x):
        traces.append(x)
        return fusion.stored(2 * x) + 1

    x = np.arange(3, dtype=np.float32)
    program = programs.load_or_compile(jax.devices()[0], lambda: jax.jit(double).lower(x), (), x)
    return np.asarray(program(x)).tolist()


@pytest.mark.filterwarnings("error::msgo_jax.InputWarning")
def test_a_stored_program_is_not_traced_and_a_bad_one_is_replaced(store, tmp_path):
    traces = []
    assert doubled(traces) == doubled(traces) == [1, 3, 5] and len(traces) == 1
    (path,) = (tmp_path / "programs").iterdir()
    store.write(path.stem, b"sound, but no program")
    assert doubled(traces) == doubled(traces) == [1, 3, 5] and len(traces) == 2


def test_nothing_is_stored_beside_jaxs_own_cache(store, tmp_path):
    with configured("jax_enable_compilation_cache", True):
        assert doubled([]) == [1, 3, 5]
    assert not (tmp_path / "programs").exists()


@pytest.mark.parametrize(
    ("remove", "warning"),
    [
        (lambda p: p.setitem(sys.modules, "jax.experimental.serialize_executable", None), "store"),
        (lambda p: p.setitem(sys.modules, "jax.experimental.xla_metadata", None), "fusion"),
        (lambda p: p.setattr(fusion, "_MARK", {"unknown_to_xla": "false"}), "fusion"),
        (lambda p: p.setattr(programs, "CPU_OPTIONS", {"xla_cpu_gone": 1}), "options"),
    ],
)
def test_what_a_later_jax_lacks_costs_only_speed(store, monkeypatch, remove, warning):
    remove(monkeypatch)
    # JAX remembers the trace of a function, so each case gets a new one.
    monkeypatch.setattr(fusion, "_through_call", functools.partial(fusion._through_call))
    with pytest.warns(InputWarning, match=warning):
        assert doubled([]) == [1, 3, 5]
