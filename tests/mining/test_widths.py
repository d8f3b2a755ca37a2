import math

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from sknetclust.mining.widths import auto_width


@pytest.mark.parametrize("seed", range(30))
def test_a_fifth_of_the_pairs_lie_within_the_automatic_width(seed):
    rng = np.random.default_rng(seed)
    values, n_zeros = rng.normal(size=rng.integers(2, 60)).round(seed % 4), seed % 5
    distances = np.sort(pdist(np.append(values, np.zeros(n_zeros))[:, None], "cityblock"))
    expected = distances[math.ceil(len(distances) / 5) - 1]
    assert auto_width(np.append(values, np.nan), n_zeros) == expected
