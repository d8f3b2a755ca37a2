import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sknetclust.graph.arrays.ragged import starts_of
from sknetclust.mining.budget import Budget
from sknetclust.mining.widths import auto_widths

ANY_SIZE = st.floats(allow_infinity=False) | st.integers(-5, 5).map(float) | st.floats(0, 1)
COLUMNS = st.lists(st.tuples(st.lists(ANY_SIZE, max_size=60), st.integers(0, 6)), min_size=1)


def a_fifth_by_listing(values):
    known = [value for value in values if not math.isnan(value)]
    distances = sorted(abs(first - second) for first, second in combinations(known, 2))
    return distances[math.ceil(len(distances) / 5) - 1] if distances else 0


def widths_of(columns, budget):
    values = np.array([value for own, _ in columns for value in own], float)
    starts = starts_of([len(own) for own, _ in columns]).astype(np.int64)
    return auto_widths(values, starts, np.array([n_zeros for _, n_zeros in columns]), budget)


@settings(deadline=None, derandomize=True, database=None)
@given(COLUMNS)
def test_a_fifth_of_the_pairs_lie_within_the_automatic_width(columns):
    expected = [a_fifth_by_listing(values + [0] * n_zeros) for values, n_zeros in columns]
    assert widths_of(columns, Budget()).tolist() == expected


def test_long_columns_with_the_largest_numbers():
    random = np.random.default_rng(0)
    values = random.normal(size=(3, 200)) * 10.0 ** random.integers(-300, 300, (3, 200))
    values[0], values[:, :2] = random.normal(size=200), np.nan_to_num([np.inf, -np.inf])
    expected = [a_fifth_by_listing(own) for own in values.tolist()]
    assert widths_of([(own, 0) for own in values], Budget()).tolist() == expected


def test_without_time_they_are_estimated_and_that_is_noted(monkeypatch):
    columns = [(np.random.default_rng(0).normal(size=20_000) * scale, 0) for scale in (1, 50)]
    exact, budget = widths_of(columns, Budget()), Budget()
    monkeypatch.setattr(Budget, "is_preparation_late", True)
    assert widths_of(columns, budget) == pytest.approx(exact, rel=0.1)
    assert budget.stopwatch.has_forced_shortcut
