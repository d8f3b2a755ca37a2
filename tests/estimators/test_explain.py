"""What sets a cluster apart: the figures, their honesty, and the same words everywhere."""

import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

from sknetclust import DBCSC, HSC, Communities, GAMer, Graph, MiMAG, MixedGraphSeeds
from sknetclust.cli.printing import print_result
from sknetclust.explaining import tails
from sknetclust.explaining.contrasts import feature_contrasts
from sknetclust.explaining.view import ResultView
from sknetclust.graph import build_network
from sknetclust.graph.arrays.columns import columns_of
from sknetclust.graph.arrays.matrices import from_columns
from sknetclust.io import Result, read_result, write_report, write_result

LABELS = np.repeat(range(5), 9)
A = (LABELS[:, None] == LABELS) & ~np.eye(45, dtype=bool)


def raw_contrasts(values, groups):
    """Each group's own contrast in one feature, adjusted for nothing."""
    columns = columns_of(
        build_network(pd.DataFrame({"x": values}), sparse.csr_array((len(values),) * 2))
    )
    members = from_columns(list(map(np.array, groups)), len(values)).T.tocsr()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tails, "adjusted", lambda p_values, n_tests: p_values)
        return feature_contrasts(columns, members, sparse.csr_array(np.ones((len(groups), 1))))


def test_tails_are_scipys():
    random = np.random.default_rng(0)
    marked, drawn = random.integers(1, 400, (2, 300))
    count = np.minimum(marked, drawn) - random.integers(0, np.minimum(marked, drawn))
    above = count * 900 > marked * drawn
    expected = np.where(above, stats.hypergeom.sf(count - 1, 900, marked, drawn), 1)
    np.testing.assert_allclose(tails.at_least(count, drawn, marked, 900), expected, 1e-6)
    p_values = random.random(50) ** 4
    padded = stats.false_discovery_control(np.r_[p_values, np.ones(30)])
    np.testing.assert_allclose(tails.adjusted(p_values, 80), padded[:50])


@pytest.mark.parametrize(
    "values",
    [
        np.arange(16.0),
        np.repeat([1.0, 2, 3, 4], [8, 4, 3, 1]),
        np.r_[np.zeros(11), 1:6],
        np.r_[np.zeros(10), np.ones(6)],
        list("aaaaabbbbbccccde"),
    ],
    ids=["distinct", "tied", "many zeros", "flag", "category"],
)
@pytest.mark.parametrize("size", [3, 5, 12])
def test_p_values_hold_over_all_possible_groups(values, size):
    p_values = raw_contrasts(values, list(combinations(range(16), size)))["p_value"]
    assert p_values.min() < 0.6
    assert all((p_values <= level).mean() <= level + 1e-12 for level in np.unique(p_values))


@pytest.mark.parametrize("size", [4, 30, 600])
def test_p_values_hold_in_a_large_skewed_column(size):
    random = np.random.default_rng(size)
    values = random.poisson(0.3, 2000) * random.integers(1, 4, 2000)
    groups = [np.sort(random.choice(2000, size, replace=False)) for _ in range(3000)]
    p_values = raw_contrasts(values, groups)["p_value"]
    assert (p_values <= 0.05).mean() < 0.05 and (p_values <= 0.005).mean() < 0.005


@pytest.mark.parametrize("seed", range(10))
def test_medians_and_effects_are_those_of_the_values(seed):
    random = np.random.default_rng(seed)
    values = np.where(random.random(60) < 0.1, np.nan, random.integers(1, 20, 60))
    inside = values + random.normal(0, 3, 60) > 13
    (row,) = raw_contrasts(values, [np.flatnonzero(inside)])
    own, others = values[inside], values[~inside & ~np.isnan(values)]
    assert (row["members"], row["others"]) == (np.median(own), np.median(others))
    assert row["effect"] == pytest.approx(np.sign(own[:, None] - others).mean())


def test_each_kind_of_feature_in_words():
    random, first = np.random.default_rng(0), LABELS == 0
    table = pd.DataFrame(
        {
            "age": np.where(first, 42 + np.arange(45) % 6, 29 + np.arange(45) % 3 - 1),
            "income": np.where(first, 50_000 + np.arange(45), np.linspace(-25_000, 100_000, 45)),
            "town": np.where(first, "Oslo", random.choice(["Bonn", "Rome"], 45)),
            "Jazz": np.isin(range(45), [*range(8), 20, 30]),
            "noise": random.random(45),
        }
    )
    rows = Communities().fit(table, adjacency=A).explain().query("cluster == 0").set_index("name")
    assert rows["text"].to_dict() == {
        "age": "higher age: typically 44, against 29",
        "income": "similar income: 50,000 to 50,008, against 9091 to 91,477",
        "town": "more often town Oslo: 100%, against 0%",
        "Jazz": "more often Jazz: 89%, against 6%",
    }
    assert rows.loc["Jazz", "effect"] == pytest.approx(8 / 9 - 2 / 36)
    assert rows["p_value"].is_monotonic_increasing and rows.loc["town", "value"] == "Oslo"


def test_agreement_that_is_common_may_be_chance():
    table = pd.DataFrame({"team": LABELS.astype(str), "planet": "Earth"})
    model = GAMer().fit(table, adjacency=A)
    rows = model.explain().groupby("name")
    assert rows["p_value"].min()["planet"] == 1 and rows["p_value"].max()["team"] < 1e-6
    assert model.summary()["description"].str.endswith("(may be chance)").all()
    with pytest.raises(ValueError, match="cluster must be an integer from 0 to 4"):
        model.explain(5)


@pytest.mark.parametrize(
    "model",
    [Communities(), Communities(5), GAMer(min_dims=1), DBCSC(), HSC(), MiMAG(), MixedGraphSeeds()],
    ids=repr,
)
def test_the_same_findings_everywhere(model, tmp_path, capsys):
    table = pd.DataFrame(np.eye(5)[LABELS], columns=list("abcde"))
    model.set_params(missing_values=0).fit(Graph({"work": A, "home": A}, features=table))
    rows = model.explain()
    assert set(rows["cluster"]) == set(range(5)) and (rows["p_value"] < 1e-6).all()
    write_result(model, tmp_path / "r.json")
    write_report(model, tmp_path / "r.html")
    print_result(ResultView(model))
    saved, printed = read_result(tmp_path / "r.json"), capsys.readouterr().out
    assert saved == Result.from_estimator(model)
    for index, own in rows.groupby("cluster"):
        texts = set(own["text"])
        assert texts == set(model.summary()["description"][index].split("; "))
        assert texts == {finding.text for finding in saved.clusters[index].findings}
        page = (tmp_path / "r.html").read_text()
        assert all(text in printed and json.dumps(text) in page for text in texts)


def test_a_long_description_says_what_it_leaves_out():
    model = Communities().fit(np.tile(np.eye(5)[LABELS], 103), adjacency=A)
    n_more = len(model.explain(0)) - 100
    assert n_more >= 3 and model.summary()["description"][0].endswith(f"; and {n_more} more")
