"""SNAP's ego networks: the contacts of one user, and the circles that the user sorted them into."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

from ..formats.text import read_fields
from ..network import Network, arcs_between, distinct, groups_among, simple


def facebook_ego(edges: Path, profiles: Path, circles: Path, feature_names: Path) -> Network:
    names = [" ".join(words) for _column, *words in read_fields(feature_names)]
    return replace(_ego(edges, profiles, circles), feature_names=names)


def twitter_ego(edges: Path, profiles: Path, circles: Path) -> Network:
    return replace(_ego(edges, profiles, circles, last_first=True), node_names=None)


def _ego(edges: Path, profiles: Path, circles: Path, last_first: bool = False) -> Network:
    # The profiles name every contact, also those that have no edge.
    table = np.array(read_fields(profiles))
    contacts = table[:, 0].tolist()
    listed = {f"circle{name.removeprefix('circle')}": own for name, *own in read_fields(circles)}
    return Network(
        truth=distinct(groups_among(contacts, listed), last_first=last_first),
        adjacency=simple(arcs_between(contacts, read_fields(edges))),
        features=sparse.csr_array(table[:, 1:].astype(np.float32)),
        node_names=contacts,
    )
