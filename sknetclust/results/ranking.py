"""A level's groups as clusters, in the order of a quality function."""

import numpy as np
from scipy import sparse

from ..graph import Network
from ..graph.arrays.matrices import canonical
from ..graph.arrays.ragged import unstacked
from ..mining.communities.partitions import weights_within
from ..mining.found import Found
from ..plugins import QualityFunction
from ..plugins.general import inner_edges


def reads_dims(quality: QualityFunction) -> bool:
    return quality.score is not inner_edges


def ranked(
    members: sparse.csr_array,
    network: Network,
    contrasts: np.ndarray | None,
    quality: QualityFunction,
    order: np.ndarray | None = None,
) -> tuple[Found, np.ndarray]:
    """The groups by falling quality, unless the ``order`` is settled, and where each came from.

    Among equals, the members' names decide. ``members`` is groups x vertices.
    """
    sizes, dims = np.diff(members.indptr), sparse.csr_array((members.shape[0], 1))
    densities = weights_within(network.adjacency, members.T) / (sizes * (sizes - 1.0) / 2).clip(1)
    if contrasts is not None and len(contrasts):
        cells, shape = (
            (contrasts["cluster"], contrasts["dim"]),
            (len(sizes), contrasts["dim"].max() + 1),
        )
        dims = canonical(sparse.csr_array((np.ones(len(contrasts)), cells), shape))
    if reads_dims(quality):
        lists = (unstacked(each.indptr, each.indices) for each in (members, dims))
        qualities = np.array(list(map(quality.rate, *lists, densities)), float)
    else:
        qualities = (densities * sizes * (sizes - 1) / 2).round()
    if order is None:
        first_names = np.minimum.reduceat(network.name_ranks[members.indices], members.indptr[:-1])
        order = np.lexsort((first_names, -qualities))
    members, dims = members[order], dims[order]
    parts = members.indptr, members.indices, dims.indptr, dims.indices
    return Found(*parts, qualities[order], densities[order]), order
