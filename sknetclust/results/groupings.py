"""The groups that a caller gives to `describe`, or as known ones."""

from typing import Any

import numpy as np
from scipy import sparse

from ..graph import Network
from ..graph.arrays.matrices import canonical
from ..graph.groups.forms import memberships_in
from ..graph.groups.resolver import Vertices
from ..graph.objects.kinds import is_igraph


def read_groups(
    groups: Any, network: Network, role: str, source: Any = None
) -> tuple[list[Any], sparse.csr_array]:
    """The names of those that have members, and vertices x groups.

    ``role`` names the argument, and ``source`` is the graph as the caller gave it.
    """
    names, memberships = memberships_in(groups, Vertices.of(network), role, is_igraph(source))
    kept = np.flatnonzero(memberships.sum(axis=0))
    if not len(kept):
        raise ValueError(f"{role} puts no vertex in any group.")
    return [names[place] for place in kept], canonical(memberships[:, kept].sorted_indices())
