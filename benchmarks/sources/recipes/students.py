"""A college of the Facebook100 collection, whose houses are the known groups."""

from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.io import loadmat

from ..network import Network, groups_by_label, simple, three_or_more

COLUMNS = ("status", "gender", "major", "minor", "dorm", "year", "high_school")
FEATURES = ("status", "gender", "major", "minor", "high_school")  # The others are truths.
UNKNOWN = 0


def facebook100(mat: Path) -> Network:
    variables = loadmat(mat)
    codes = dict(zip(COLUMNS, variables["local_info"].T, strict=True))
    features = {
        f"{column}={code}": holders
        for column in FEATURES
        for code in sorted(set(codes[column].tolist()) - {UNKNOWN}, key=str)
        if (holders := codes[column] == code).sum() >= 3
    }
    dorms, years = (
        [None if code == UNKNOWN else code for code in codes[column].tolist()]
        for column in ("dorm", "year")
    )
    both = [f"{d}/{y}" if d and y else None for d, y in zip(dorms, years, strict=True)]
    return Network(
        truth=groups_by_label(dorms),
        adjacency=simple(variables["A"]),
        features=sparse.csr_array(np.column_stack(list(features.values())), dtype=np.float32),
        feature_names=list(features),
        other_truths={
            "year": three_or_more(groups_by_label(years)),
            "dorm_and_year": three_or_more(groups_by_label(both)),
        },
    )
