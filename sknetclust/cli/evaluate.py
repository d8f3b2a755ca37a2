"""``sknetclust evaluate``."""

import json
from argparse import Namespace
from typing import Any

from ..io import read_clusters
from ..io.errors import examples, warn_of_file
from ..metrics import ce_score, e4sc_score, f1_score, omega_score, onmi_score, rnia_score


def run(options: Namespace) -> None:
    if (options.truth is None) == (options.truth_flag is None):
        raise ValueError("name one known answer, as in: sknetclust evaluate result.json truth.csv")
    path = options.truth or options.truth_flag
    found = _pairs(options.found, encoding=options.encoding)
    truth = _pairs(path, format=options.format, header=options.header, encoding=options.encoding)
    for side, what in enumerate(("vertices", "dimensions")):
        ours, theirs = ({x for pair in pairs for x in pair[side]} for pairs in (found, truth))
        if ours and theirs and not ours & theirs:
            warn_of_file(
                path,
                f"none of its {what} ({examples(sorted(theirs))}) is in the result "
                f"({examples(sorted(ours))}). Do both files name them alike?",
            )
    kinds = {"symmetric": "F1", "recall": "F1 recall", "precision": "F1 precision"}
    scores = {name: f1_score(truth, found, kind=kind) for kind, name in kinds.items()}
    scores["F1 merge"] = f1_score(truth, found, kind="merge")
    scores.update(ONMI=onmi_score(truth, found), Omega=omega_score(truth, found))
    has_dims = all(not pairs or any(dims for _, dims in pairs) for pairs in (found, truth))
    if has_dims:
        for name, score in (("E4SC", e4sc_score), ("CE", ce_score), ("RNIA", rnia_score)):
            scores[name] = score(truth, found)
    if options.json:
        print(json.dumps({name.lower().replace(" ", "_"): float(s) for name, s in scores.items()}))
        return
    print(f"Clusters: {len(found):,} found, {len(truth):,} true. The best score is 1.")
    for name, value in scores.items():
        print(f"{name:<14}{value:.3f}")
    if not has_dims:
        print("E4SC, CE and RNIA need both files to give the clusters' dimensions.")


def _pairs(path: str, **options: Any) -> list[tuple[list[str], list[str]]]:
    """Names as text, since one file may hold 7 where the other holds "7"."""
    clusters = read_clusters(path, **options)
    return [(list(map(str, each.vertices)), list(map(str, each.dims))) for each in clusters]
