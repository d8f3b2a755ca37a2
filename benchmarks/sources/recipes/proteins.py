"""Interactions among proteins, whose complexes are the known groups."""

from pathlib import Path

import pandas as pd

from ..formats.text import read_fields
from ..network import Network, arcs_between, distinct, groups_among, simple, undirected


def yeast(
    interactions: Path, sgd: Path, cyc2008: Path, cyc2008_names: Path, expression: Path
) -> Network:
    """Weights are confidences. A protein whose expression was not measured has missing values."""
    *pairs, confidences = zip(*read_fields(interactions), strict=True)
    proteins = sorted(set().union(*pairs))
    # The second line and the first two columns are weights and names that the format asks for.
    levels = pd.read_csv(expression, sep="\t", index_col=0, skiprows=[1]).iloc[:, 2:]
    return Network(
        truth=groups_among(proteins, _named(cyc2008, cyc2008_names)),
        adjacency=undirected(arcs_between(proteins, zip(*pairs, strict=True), confidences)),
        features=levels.groupby(level=0).mean().reindex(proteins).to_numpy(),
        node_names=proteins,
        feature_names=levels.columns.tolist(),
        other_truths={"sgd": groups_among(proteins, _one_a_line(sgd, "SGD"))},
    )


def human_string(interactions: Path, corum: Path) -> Network:
    pairs = read_fields(interactions)
    proteins = sorted(set().union(*pairs))
    return Network(
        truth=distinct(groups_among(proteins, _one_a_line(corum, "CORUM")), last_first=True),
        adjacency=simple(arcs_between(proteins, pairs)),
        node_names=proteins,
    )


def _named(complexes: Path, memberships: Path) -> dict[str, list[str]]:
    """One copy of CYC2008 gives the order of the complexes, and the other their names."""
    table = pd.read_csv(memberships, sep="\t", names=["protein", "number", "name"])
    name_of: dict[frozenset[str], str] = {}
    for (number, name), rows in table.groupby(["number", "name"]):
        name_of.setdefault(frozenset(rows["protein"]), f"{number} {name}")
    listed = _one_a_line(complexes, "CYC2008")
    return {name_of.get(frozenset(own), line): own for line, own in listed.items()}


def _one_a_line(complexes: Path, catalogue: str) -> dict[str, list[str]]:
    return {f"{catalogue}_line_{i}": own for i, own in enumerate(read_fields(complexes), 1)}
