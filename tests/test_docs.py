"""The notebooks, the tutorial and the docstrings' examples run as they are written."""

import doctest
import importlib
import re
import shlex
import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(ROOT.glob("msgo_jax/**/*.py"))
    if ">>> " in path.read_text("utf-8")
]


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_and_draws(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    assert not re.search(r"/(home|tmp|Users)/", path.read_text("utf-8")), "it shows a local path"
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/png" in output.get("data", ()) for output in outputs)


def test_from_a_spreadsheet_to_a_dispatch(msgo, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "configs", tmp_path / "configs")
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "spreadsheet.md").read_text(encoding="utf-8")
    lines = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)).splitlines()
    for line in lines:
        command, _, target = line.partition(" > ")
        code, out, err = msgo(*shlex.split(command)[1:])
        assert code == 0, f"{line}: {err}"
        if target:
            Path(target).write_text(out)
    assert "Feasible" in out


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_docstrings_examples_give_what_they_show(name):
    module = importlib.import_module(name)
    written = Path(module.__file__).read_text("utf-8").count(">>> ")
    assert doctest.testmod(module, verbose=False) == (0, written)  # failures, and examples run


def test_links_lead_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/python.md",
        "docs/figures.md",
        "docs/optimum.md",
        "docs/day.md",
        "docs/storage.md",
    ],
)
def test_the_python_examples_run(page, capsys):
    for example in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL):
        exec(example, {})
        assert capsys.readouterr().out
