"""The values that are worth trying for a parameter, by the data. Each list is in rising order."""

import itertools
from typing import Any

import numpy as np
from scipy import sparse

from ...graph import Network
from ...graph.arrays.columns import columns_of
from ...graph.arrays.layers import entries_of
from ...graph.arrays.matrices import entry_rows
from ...graph.tables.feature_table import is_mostly_zero

_N_WALKS, _MOST_COLUMNS, _MOST_RUNGS = 4000, 64, 6
_SHARES = np.array([0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 45, 70]) / 100
_USUAL_SHARES = 0.2, 0.45, 0.7
_FEWEST_ENDS, _N_SHUFFLES = 100, 20
_MOST_PATHS = 1_000_000
_ALIKE_FROM = 4.0  # standard errors


def ladder(low: int, high: float, most: int = _MOST_RUNGS) -> list[int]:
    """Whole numbers from ``low`` to about ``high``, each at least a third above the last."""
    n_rungs = int(np.clip(1 + np.log(max(high, low) / low) / np.log(4 / 3), 1, most))
    return sorted({round(rung) for rung in np.geomspace(low, max(high, low), n_rungs)})


def sizes(graph: sparse.csr_array) -> list[int]:
    """For ``min_size``: up to the size of a quasi-clique around a typical vertex."""
    degrees = np.diff(graph.indptr)
    return ladder(3, min(max(1.5 * np.median(degrees[degrees > 0]), 5), 24) if graph.nnz else 3)


def dim_counts(n_dims: int) -> list[int]:
    return ladder(1, min(n_dims / 2, 16), 6)


def by_zero_meaning(
    grid: dict[str, list[Any]], estimator: Any, network: Network
) -> list[dict[str, list[Any]]]:
    """One grid for each meaning of a zero, where it is common and the caller has not said."""
    if not is_zero_open(estimator, network):
        return [grid]
    return [grid | {"missing_values": [meaning]} for meaning in (0, None)]


def is_zero_open(estimator: Any, network: Network) -> bool:
    is_unset = estimator.missing_values != estimator.missing_values
    return is_unset and network.features is not None and is_mostly_zero(network.features)


def is_auto(width: Any) -> bool:
    return isinstance(width, str) and width == "auto"


def by_type(network: Network, values: list[list[Any]]) -> list[Any]:
    """Every choice of one value for each vertex type."""
    if not network.type_names:
        return values[0]
    return [dict(zip(network.type_names, own, strict=True)) for own in itertools.product(*values)]


def of_type(network: Network, code: int | None) -> np.ndarray:
    if code is None or network.vertex_types is None:
        return np.arange(network.n_vertices)
    return np.flatnonzero(network.vertex_types == code)


def affordable(matrix: sparse.csr_array, rows: np.ndarray) -> np.ndarray:
    """The first of the rows, as far as it is cheap to find all that share a column with them."""
    counts = np.bincount(matrix.indices, minlength=matrix.shape[1])
    return rows[: max((matrix[rows] @ counts).cumsum().searchsorted(_MOST_PATHS), 1)]


def neighborhood_sizes(network: Network, code: int | None = None) -> list[int]:
    """For ``min_samples``: up to what a well-connected vertex has of its type within two hops."""
    own, graph = of_type(network, code), network.adjacency
    sample = affordable(graph, np.random.default_rng(0).permutation(own)[:200])
    counts = np.diff(sparse.csr_array(graph[sample] @ graph + graph[sample])[:, own].indptr)
    most = np.quantile(counts, 0.75) if len(counts) else 0
    # A lone vertex of one type can still carry the paths of another.
    return ladder(3, most, 8) if code is None else [1, *ladder(2, most, 8)]


def near_pairs(network: Network, code: int | None = None) -> np.ndarray:
    """Sampled pairs of one type that an edge joins or, where that is rare, a path of two."""
    graph, random = network.adjacency, np.random.default_rng(0)
    own, degrees = of_type(network, code), np.diff(graph.indptr)
    if not len(own := own[degrees[own] > 0]):
        return np.zeros((2, 0), int)
    firsts = seconds = random.choice(own, _N_WALKS)
    is_home = np.zeros(_N_WALKS, bool)
    for _ in range(2):
        steps = graph.indices[graph.indptr[seconds] + random.integers(degrees[seconds])]
        seconds = np.where(is_home, seconds, steps)
        is_home = np.isin(seconds, own)
    pairs = np.sort([firsts, seconds], axis=0)[:, is_home & (firsts != seconds)]
    return np.unique(pairs, axis=1)


def widths(network: Network, code: int | None = None) -> list[str]:
    """Shares of the pairs: the usual ones, and those at which neighbours stand out most."""
    features, own = network.features, of_type(network, code)
    if features is None:
        return ["auto"]
    pairs = near_pairs(network, code)
    others = np.random.default_rng(0).choice(own, pairs.shape)
    owned = network.type_dims.any(axis=0) if code is None else network.type_dims[code]
    dims = np.setdiff1d(np.flatnonzero(owned), list(features.categories))
    dims = dims[:: 1 + len(dims) // _MOST_COLUMNS]
    first, second, third, fourth = (features.dense(rows, dims) for rows in (*pairs, *others))
    near, far = [], []
    with np.errstate(over="ignore"):
        for column in range(len(dims)):
            if len(np.unique(third[:, column][~np.isnan(third[:, column])])) > 2:
                near.append(abs(first[:, column] - second[:, column]))
                far.append(abs(third[:, column] - fourth[:, column]))
    return _telling_shares(near, far, is_all_numbers=len(near) == len(dims))


def label_widths(network: Network) -> list[str]:
    """The same for the labels of two edges that meet at a vertex."""
    near, far, random = [], [], np.random.default_rng(0)
    for layer in itertools.islice(entries_of(network.layers), _MOST_COLUMNS):
        if len(np.unique(layer.data)) > 2:
            firsts = random.integers(layer.nnz - 1, size=_N_WALKS)
            firsts = firsts[layer.row[firsts] == layer.row[firsts + 1]]
            near.append(abs(layer.data[firsts] - layer.data[firsts + 1]))
            far.append(abs(np.subtract(*random.choice(layer.data, (2, _N_WALKS)))))
    return _telling_shares(near, far, is_all_numbers=False)


def _telling_shares(
    near: list[np.ndarray], far: list[np.ndarray], is_all_numbers: bool
) -> list[str]:
    if not near:
        return ["auto"]
    counts = np.zeros((3, len(_SHARES)))
    for own, others in zip(near, far, strict=True):
        own, others = (np.sort(each[np.isfinite(each)]) for each in (own, others))
        if len(own) and len(others):
            limits = np.quantile(others, _SHARES, method="higher")
            expected = len(own) * others.searchsorted(limits, "right") / len(others)
            counts += [own.searchsorted(limits, "right"), expected, np.full(len(limits), len(own))]
    seen, expected, total = counts + 1
    excess = (seen - expected) / np.sqrt(expected * np.maximum(1 - expected / total, 0.1))
    best = int(excess.argmax())
    chosen = {*_USUAL_SHARES, *(_SHARES[best : best + 3] if excess[best] > _ALIKE_FROM else ())}
    # Beyond half of the pairs, a feature with two values would always agree.
    return [f"{100 * share:g}%" for share in sorted(chosen) if is_all_numbers or share < 0.5]


def shared_counts(matrix: sparse.csr_array) -> list[int]:
    """For a threshold of shared properties: what objects share with their closest few."""
    sample = affordable(matrix, np.random.default_rng(0).permutation(matrix.shape[0])[:300])
    shared = sparse.csr_array(matrix[sample] @ matrix.T)
    shared.data[shared.indices == sample[entry_rows(shared)]] = 0
    best = shared.max(axis=1).toarray().ravel()
    return ladder(1, np.quantile(best, 0.9), 8)


def are_features_idle(network: Network) -> bool:
    """Whether neighbours are no more alike than other vertices, in any feature or in all."""
    if network.features is None or network.adjacency.nnz < _FEWEST_ENDS:
        return False
    random, codes = np.random.default_rng(0), range(len(network.type_names)) or [None]
    for code in codes:
        pairs = near_pairs(network, code)
        if not pairs.size:
            continue
        vertices, pairs = np.unique(pairs, return_inverse=True)
        points, pairs = _as_points(network.take(vertices)), pairs.reshape(2, -1)
        orders = [
            np.arange(len(vertices)),
            *(random.permutation(len(vertices)) for _ in range(_N_SHUFFLES)),
        ]
        sums = np.array(
            [(points[order[pairs[0]]] * points[order[pairs[1]]]).sum(axis=0) for order in orders]
        )
        # The 1 keeps a rare feature's few coincidences from passing for evidence.
        excess = (sums - sums[1:].mean(axis=0)) / (sums[1:].std(axis=0) + 1)
        for figures in excess.sum(axis=1), excess.max(axis=1, initial=0):
            if figures[0] > figures[1:].mean() + _ALIKE_FROM * figures[1:].std():
                return False
    return True


def _as_points(network: Network) -> sparse.csr_array:
    """Flags, and for each number the third and the thirtieth of the ranks that it lies in."""
    columns = columns_of(network)
    assert columns is not None
    parts = [columns.flags]
    for values in columns.numbers.T[:: 1 + len(columns.number_dims) // (4 * _MOST_COLUMNS)]:
        known = np.flatnonzero(~np.isnan(values))
        shares = np.sort(values[known]).searchsorted(values[known]) / len(known)
        for n_bins in 3, 30:
            cells = np.ones(len(known)), (known, (shares * n_bins).astype(int))
            parts.append(sparse.csr_array(cells, (len(values), n_bins)))
    return sparse.hstack(parts, format="csr")
