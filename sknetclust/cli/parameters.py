"""The estimators' parameters as flags. Spelled out here so that ``--help`` imports no estimator."""

import re
from typing import Any, NamedTuple


class Flag(NamedTuple):
    default: Any
    help: str


class Command(NamedTuple):
    estimator: str
    summary: str
    flags: dict[str, Flag]


_WIDTH = "a number, one a feature (1,0.5), by name (age=5,pay=900), a share of pairs (5%%), or auto"
_REDUNDANCY = {
    "vertex_overlap": Flag(
        0.5, "share of its vertices in a better cluster that makes one redundant"
    ),
    "dim_overlap": Flag(0.5, "the same for its features"),
    "ties": Flag("keep", "keep clusters of equal quality that overlap, or only the first"),
}
_DENSITY = {
    "eps": Flag("auto", f"largest difference between neighbours: {_WIDTH}"),
    "n_hops": Flag(2, "most edges between neighbours"),
    "min_samples": Flag(4, "fewest neighbours of a member, itself included"),
    "min_dims": Flag(1, "fewest features in common"),
    **_REDUNDANCY,
}
_MIN_DENSITY = Flag(0.5, "share of the other members that each member must be adjacent to")
_SEARCH = {
    "quality": Flag("default", "the quality function, as listed by 'sknetclust plugins'"),
    "pruning": Flag("default", "the rules, such as default,-diameter"),
    "missing_values": Flag(float("nan"), "a value that means missing; 0 suits keyword features"),
    "connectivity": Flag(None, "nearest_neighbors builds the graph from the features"),
    "max_clusters": Flag(None, "stop after the best clusters"),
    "max_nodes": Flag("auto", "bound on the search; none is exact at any cost"),
    "max_time": Flag(None, "bound on the search in seconds"),
    "n_jobs": Flag(None, "threads; -1 uses all cores"),
    "verbose": Flag(0, "1 shows progress, as happens anyway on a terminal"),
}

COMMANDS = {
    "communities": Command(
        "Communities",
        "a network's groups and what sets each apart, with no parameter to choose",
        {
            "n_clusters": Flag(None, "divide the graph into this many broad groups"),
            "level": Flag("auto", "the level to print and save: 0 is the broadest, -1 the finest"),
            "estimator": Flag(None, "grow from the clusters of gamer, dbcsc, hsc, mimag or seeds"),
            "min_size": Flag(3, "fewest members"),
            "max_size": Flag(None, "most members; larger groups are divided"),
            "missing_values": Flag(float("nan"), "a value that means missing"),
            "random_state": Flag(0, "seed of the starts"),
            **{
                name: _SEARCH[name]
                for name in ("quality", "connectivity", "max_time", "n_jobs", "verbose")
            },
        },
    ),
    "gamer": Command(
        "GAMer",
        "dense groups whose members agree in some features",
        {
            "width": Flag("auto", f"largest range of the members' values: {_WIDTH}"),
            "min_density": _MIN_DENSITY,
            "min_size": Flag(4, "fewest members"),
            "min_dims": Flag(2, "fewest features in common"),
            **_REDUNDANCY,
            "density_exponent": Flag(1, "weight of the density in the quality"),
            "size_exponent": Flag(1, "weight of the number of members"),
            "dims_exponent": Flag(1, "weight of the number of features"),
            **_SEARCH,
        },
    ),
    "dbcsc": Command(
        "DBCSC", "groups of any shape, chained by near and similar neighbours", _DENSITY | _SEARCH
    ),
    "hsc": Command(
        "HSC",
        "as dbcsc for several vertex types, with links between the groups",
        {
            **_DENSITY,
            "eps": Flag("auto", "largest difference between neighbours; by type: film=1,actor=5"),
            "min_samples": Flag(4, "fewest neighbours of a member; by type: film=3,actor=5"),
            "allow_empty_subspace": Flag("auto", "true reports groups with no feature in common"),
            **_SEARCH,
        },
    ),
    "mimag": Command(
        "MiMAG",
        "groups that are dense in several layers, with similar edge labels",
        {
            "width": Flag("auto", "largest range of the edge labels: one number, or one a layer"),
            "edge_labels": Flag("auto", "categories for codes, or ignore for weights"),
            "min_density": _MIN_DENSITY,
            "min_size": Flag(8, "fewest members"),
            "min_layers": Flag(2, "fewest layers"),
            "edge_overlap": Flag(
                0.25, "share of edges in a better cluster that makes one redundant"
            ),
            "min_features": Flag(0, "fewest features in common"),
            "feature_width": Flag("auto", f"largest range of the members' values: {_WIDTH}"),
            **_SEARCH,
        },
    ),
    "seeds": Command(
        "MixedGraphSeeds",
        "groups of objects that share properties or neighbours",
        {
            "metric": Flag("shared", "shared, hamming, jaccard, euclidean or precomputed"),
            "threshold": Flag("auto", "largest distance in the first forest"),
            "seed_threshold": Flag("mean", "the same within a seed: mean, mean_std or a number"),
            "keep_fraction": Flag(0.75, "least share of a seed that refinement keeps"),
            "membership": Flag("overlap", "overlap or agreement"),
            "min_membership": Flag("auto", "least degree of membership"),
            **{name: flag for name, flag in _SEARCH.items() if name != "connectivity"},
        },
    ),
}
_WORDS = {"none": None, "true": True, "false": False}


def flag_of(parameter: str) -> str:
    return "--" + parameter.replace("_", "-")


def parse_value(text: str) -> Any:
    """A number, a word, a list (``1,2``) or a dict (``a=1,b=2``)."""
    if "=" in text:
        pairs = (item.rpartition("=") for item in text.split(","))
        return {key.strip(): parse_value(value) for key, _, value in pairs}
    if "," in text:
        return [parse_value(item) for item in text.split(",")]
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            pass
    return _WORDS.get(text.strip().lower(), text.strip())


def with_flags(message: str) -> str:
    """A library's message in the command line's terms: ``min_size=3`` becomes ``--min-size 3``."""
    message = re.sub(r"\b\w+=\S* \((--[\w -]+)\)", r"\1", message)
    message = re.sub(r"\bread_as=\{.*?\} \((--read-as .*?=\w+['\"]?)\)", r"\1", message)
    known = {name for command in COMMANDS.values() for name in command.flags}

    def translate(found: re.Match[str]) -> str:
        is_parameter = found[1] in known and ("_" in found[1] or found[2])
        return flag_of(found[1]) + " " * bool(found[2]) if is_parameter else found[0]

    return re.sub(r"(?<![\w/\\.'-])(\w+)(=)?(?(2)|(?![\w/\\']|\.\w))", translate, message)
