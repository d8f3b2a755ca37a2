"""Every example in the README, the docs, the docstrings and ``examples/`` runs."""

import doctest
import importlib
import re
import runpy
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
EXAMPLE = re.compile(BLOCK.pattern + r"\n(?:\n```text\n(.*?)^```)?", BLOCK.flags)


def holding(text, *patterns):
    paths = (path for pattern in patterns for path in sorted(ROOT.glob(pattern)))
    return [path.relative_to(ROOT).as_posix() for path in paths if text in path.read_text("utf-8")]


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    matplotlib.use("Agg")
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize("page", holding("```python", "README.md", "docs/**/*.md"))
def test_page(page):
    code = "\n".join(BLOCK.findall((ROOT / page).read_text("utf-8")))
    assert code
    if "import anndata" in code:  # It is no dependency, as it would hold pandas back.
        pytest.importorskip("anndata")
    exec(compile(code, page, "exec"), {"__name__": "__main__"})


@pytest.mark.parametrize("source", holding(">>> ", "sknetclust/**/*.py"))
def test_docstrings(source):
    name = source.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
    outcome = doctest.testmod(
        importlib.import_module(name), optionflags=doctest.NORMALIZE_WHITESPACE
    )
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("script", holding("import", "examples/*.py"))
def test_script(script, capsys):
    runpy.run_path(str(ROOT / script), run_name="__main__")
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/examples.md"])
def test_the_output_shown_is_the_real_one(page, capsys):
    text, names = (ROOT / page).read_text("utf-8"), {}
    examples = EXAMPLE.findall(text)
    assert any(shown for _, shown in examples)
    for code, shown in examples:
        exec(code, names)
        assert capsys.readouterr().out.split() == shown.split()
