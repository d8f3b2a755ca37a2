"""Every example in the README, the docs, the docstrings and ``examples/`` runs."""

import doctest
import importlib
import re
import runpy
import warnings
from contextlib import contextmanager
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


@contextmanager
def meaning_its_warnings(code):
    """An example quotes each of its warnings after ``# warns:``, and none says it found nothing."""
    with warnings.catch_warnings(record=True, action="ignore") as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    said, meant = [str(own.message) for own in caught], re.findall(r"# warns: (.*)", code)
    assert [text for text in said if "found no clusters" in text] == []
    assert [text for text in said if not any(words in text for words in meant)] == []
    assert [words for words in meant if not any(words in text for text in said)] == []


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    matplotlib.use("Agg")
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize("page", holding("```python", "README.md", "docs/**/*.md"))
def test_page(page):
    blocks, names = BLOCK.findall((ROOT / page).read_text("utf-8")), {"__name__": "__main__"}
    assert blocks
    if "import anndata" in blocks[0]:  # It is no dependency, as it would hold pandas back.
        pytest.importorskip("anndata")
    for code in blocks:
        with meaning_its_warnings(code):
            exec(compile(code, page, "exec"), names)


@pytest.mark.parametrize(
    "code",
    [
        "GAMer(min_size=30).fit(load_countries())  # warns: found no clusters",
        "Communities().fit(load_countries())  # warns: may be chance",
        "MixedGraphSeeds(max_nodes=1).fit(load_countries().adjacency)",
    ],
    ids=["finds nothing", "does not warn", "warns"],
)
def test_a_poor_example_fails(code):
    with pytest.raises(AssertionError), meaning_its_warnings(code):
        exec(f"from sknetclust import *; from sknetclust.datasets import *; {code}")


@pytest.mark.parametrize("source", holding(">>> ", "sknetclust/**/*.py"))
def test_docstrings(source):
    name = source.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
    module = importlib.import_module(name)
    with meaning_its_warnings((ROOT / source).read_text("utf-8")):
        outcome = doctest.testmod(module, optionflags=doctest.NORMALIZE_WHITESPACE)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("script", holding("import", "examples/*.py"))
def test_script(script, capsys):
    with meaning_its_warnings((ROOT / script).read_text("utf-8")):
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
