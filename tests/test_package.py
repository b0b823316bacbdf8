"""What importing and installing the package does, and does not do."""

import pickle
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

import msgo_jax as mj
from tests.report.examples import stored

ROOT = Path(__file__).parents[1]


def python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_import_changes_no_setting_defines_no_flag_and_loads_no_matplotlib():
    python(
        "import sys, jax, chex\n"
        "from absl import flags\n"
        "before = dict(jax.config.values), set(flags.FLAGS)\n"
        "from msgo_jax import *\n"
        "import msgo_jax.cli.commands.solve, msgo_jax.studies.solve\n"
        "assert before == (dict(jax.config.values), set(flags.FLAGS))\n"
        "assert 'matplotlib' not in sys.modules"
    )


@pytest.mark.parametrize("arguments", ["--help", "solve --help", "systems", "systems zones6"])
def test_help_and_systems_answer_without_jax(arguments):
    assert python(
        "import sys\nfrom msgo_jax.cli.main import run\n"
        f"assert run({arguments.split()}) == 0\n"
        "assert not {'jax', 'matplotlib', 'scipy'} & set(sys.modules)"
    )


def test_a_result_shows_itself_in_a_process_that_only_unpickles_it(tmp_path):
    result, path = stored("solve"), tmp_path / "result.pickle"
    path.write_bytes(pickle.dumps(result))
    shown = python(
        f"import pickle\nresult = pickle.load(open({str(path)!r}, 'rb'))\n"
        "print(ascii([str(result), result._repr_html_(), result.to_frame().to_csv()]))"
    )
    assert shown.strip() == ascii([str(result), result._repr_html_(), result.to_frame().to_csv()])


def test_every_public_name_exists():
    for module in (mj, mj.pure):
        assert all(getattr(module, name) is not None for name in module.__all__)
    with pytest.raises(AttributeError):
        _ = mj.solver


def test_the_wheel_holds_every_module_and_data_file(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    sources = [path for kind in ("py", "json") for path in ROOT.glob(f"msgo_jax/**/*.{kind}")]
    assert {p.relative_to(ROOT).as_posix() for p in sources} <= set(
        zipfile.ZipFile(wheel).namelist()
    )
