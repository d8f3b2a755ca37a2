from collections import Counter
from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from sklearn.cluster import KMeans
from sklearn.exceptions import NotFittedError

from sknetclust.metrics import ce_score, e4sc_score, f1_score, matching, rnia_score


def parse(text):
    return [tuple([int(d) for d in side] for side in item.split("x")) for item in text.split()]


def all_scores(truth, found):
    f1 = [f1_score(truth, found, kind) for kind in ("recall", "precision", "merge")]
    return [e4sc_score(truth, found), *f1, rnia_score(truth, found), ce_score(truth, found)]


@pytest.mark.parametrize(
    "truth, found, expected",
    [
        (
            "23x0123 34x56 678x345",
            "23x01 23x23 4567x56",
            [0.472973, 0.690476, 0.857143, 0.523810, 0.48, 0.24],
        ),
        ("0123x01", "01x01 23x01", [0.666667, 0.666667, 0.666667, 1, 1, 0.5]),
        (
            "0123x01 345x12",
            "0123x01 012x0 78x2",
            [0.541833, 0.642857, 0.619048, 0.5, 0.421053, 0.421053],
        ),
        ("", "", [1] * 6),
        ("01x0", "", [0] * 6),
        ("", "01x0", [0] * 6),
        ("01x0", "23x0", [0] * 6),
        ("01x0", "01x1", [0, 1, 1, 1, 0, 0]),
        ("01x 23x1", "23x1 01x", [1] * 6),
    ],
)
def test_known_values(truth, found, expected):
    assert all_scores(parse(truth), parse(found)) == pytest.approx(expected, abs=1e-6)


def by_definition(truth, found):
    def f(a, b):
        return 2 * len(a & b) / (len(a) + len(b))

    def best(ours, theirs):
        return np.mean([max(f(a, b) for b in theirs) for a in ours])

    true_sets, found_sets = ([set(v) for v, _ in side] for side in (truth, found))
    true_cells, found_cells = ([set(product(*c)) for c in side] for side in (truth, found))
    unions = [set() for _ in truth]
    for cluster in found_sets:
        shares = [len(cluster & t) / len(t) for t in true_sets]
        for union, share in zip(unions, shares, strict=True):
            if share == max(shares) > 0:
                union |= cluster
    covers = [Counter(c for cells in side for c in cells) for side in (true_cells, found_cells)]
    union = (covers[0] | covers[1]).total()
    shared = np.array([[len(a & b) for b in found_cells] for a in true_cells])
    recall, precision = best(true_cells, found_cells), best(found_cells, true_cells)
    return [
        2 * recall * precision / (recall + precision or 1),
        best(true_sets, found_sets),
        best(found_sets, true_sets),
        np.mean([f(*pair) for pair in zip(true_sets, unions, strict=True)]),
        (covers[0] & covers[1]).total() / union,
        shared[linear_sum_assignment(shared, maximize=True)].sum() / union,
    ]


@pytest.mark.parametrize("seed", range(30))
def test_equal_to_the_definitions(seed, monkeypatch):
    monkeypatch.setattr(matching, "_ENTRIES_PER_BLOCK", 8 if seed % 2 else 10**6)
    random = np.random.default_rng(seed)

    def subset(n):
        return random.choice(n, random.integers(1, 5), replace=False).tolist()

    truth, found = ([(subset(14), subset(5)) for _ in range(random.integers(1, 8))] for _ in "tf")
    assert all_scores(truth, found) == pytest.approx(by_definition(truth, found))


MEMBERSHIPS = np.array([[1, 0], [1, 0], [0, 0], [0, 1], [0, 1]])


def fitted(names=None):
    return SimpleNamespace(
        fit=None,
        memberships_=sparse.csr_array(MEMBERSHIPS),
        subspaces_=np.eye(2, dtype=bool),
        network_=SimpleNamespace(names=names),
    )


@pytest.mark.parametrize(
    "found",
    [
        [{0, 1}, {3, 4}],
        [(0, 1), (3, 4), ()],
        [[0, 1, 1], np.array([3, 4])],
        np.array([[0, 1], [3, 4]]),
        [([0, 1], [0]), ([3, 4], [1])],
        [SimpleNamespace(vertices=(0, 1), dims=()), SimpleNamespace(vertices=(3, 4), dims=())],
        np.array([5, 5, -1, 0, 0]),
        ["a", "a", None, "b", "b"],
        np.array([1, 1, np.nan, 2, 2]),
        pd.Series([1, 1, pd.NA, 2, 2], dtype="Int64"),
        MEMBERSHIPS,
        sparse.csc_matrix(MEMBERSHIPS),
        fitted(),
    ],
)
def test_every_form_reads_the_same(found):
    assert f1_score([{0, 1, 2}, {3, 4}], found) == pytest.approx(0.9)


def test_names_meet_an_estimators_names():
    assert e4sc_score([(["ab"], [0])], [(["ab"], [0])]) == 1
    assert f1_score([{"a", "b"}, {"d", "e"}], fitted(list("abcde"))) == 1
    with pytest.raises(ValueError, match="by name and the other by index"):
        f1_score([{"a", "b"}], [{0, 1}])


def test_any_clusterer_with_labels():
    with pytest.raises(NotFittedError):
        f1_score([0, 0, 1], KMeans())
    assert f1_score([0, 0, 1], KMeans(2, random_state=0).fit([[0], [0.1], [9]])) == 1


def test_errors_name_the_cause():
    with pytest.raises(ValueError, match="`truth` has no dimensions.*f1_score"):
        e4sc_score([{0, 1}], parse("01x0"))
    with pytest.raises(ValueError, match="kind must be one of"):
        f1_score([0], [0], kind="macro")
    with pytest.raises(TypeError, match="`found` must be"):
        f1_score([0], None)
    with pytest.raises(TypeError, match="mixes"):
        f1_score([{0, 1}, 2], [0])
