"""What the names of an edge table's columns, or of an edge's attributes, say about them."""

import re
from collections.abc import Sequence
from itertools import combinations

LAYER_NAMES = ["layer", "layerid", "layername", "relation", "edgetype", "interaction", "type"]
LAYER_NAMES += ["kind", "predicate", "relationship", "relationtype", "interactiontype"]
LABEL_NAMES = ["weight", "edgeweight", "weights", "combinedscore", "value", "score", "label"]
VERTEX_ID_NAMES = ("id", "nodeid", "vertexid", "node", "vertex", "name", "nodename", "vertexname")

_ENDS = (
    "source target, source destination, source dest, from to, src dst, src dest, src tgt, "
    "src trg, origin destination, sender receiver, sender recipient, ego alter, head tail, "
    "subject object"
)
_CERTAIN_ENDS = [tuple(pair.split()) for pair in _ENDS.split(", ")]
# These may also be times, places or measurements.
_POSSIBLE_ENDS = (
    "1 2, a b, 0 1, i j, u v, x y, first second, start end, left right, row col, row column, "
    "parent child, citing cited, follower followee, bait prey, ligand receptor, regulator target, "
    "tf target, origin dest"
)
_PAIRS = {*_CERTAIN_ENDS, *(tuple(pair.split()) for pair in _POSSIBLE_ENDS.split(", "))}
_END_AFFIX = re.compile(r"^(?:node|vertex|id)|(?:node|vertex|name|)(?:id|)$")
_VERTEX_WORDS = {"symbol", "node", "vertex", "protein", "gene", "interactor", "author", "user"}
_VERTEX_WORDS |= {"person", "actor", "name", "id", "friend", "member", "character", "country"}
_TIME_WORDS = {"year", "month", "day", "date", "time", "timestamp", "datetime", "t", "ts"}
_WEIGHT_WORDS = {"weight", "weights", "w", "score", "strength", "similarity", "confidence", "count"}
_WEIGHT_WORDS |= {"frequency", "freq", "n", "value", "correlation", "rating", "probability"}
_DISTANCE_WORDS = {"distance", "distances", "dist", "dissimilarity", "km", "kilometers", "miles"}
_DISTANCE_WORDS |= {"kilometres", "meters", "metres", "mileage"}
_COST_WORDS = {
    "cost",
    "costs",
    "length",
    "price",
    "fare",
    "delay",
    "latency",
    "divergence",
    "travel",
}
_COST_WORDS |= {"resistance", "error", "pvalue", "rank"}
_OTHER_WORDS = {"layer", "type", "organism", "taxid", "taxon", "species", "lat", "lon", "age"}
_ID_NAMES = ("id", "edgeid", "index", "edge", "suid", "key", "rowid")


def simplified(name: str) -> str:
    """A column's name without case, blanks and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def words_of(name: str) -> tuple[str, ...]:
    """``sourceNode_2`` gives source, node and 2. Neo4j's ``(Person)`` is left out."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"(?<=ID)\(\w*\)$", "", name))
    return tuple(re.findall(r"\d+|[^\W\d_]+", spaced.casefold()))


def certain_ends(header: Sequence[str]) -> tuple[int, int] | None:
    """The columns whose names can only mean an edge's ends, such as ``from`` and ``to``."""
    names = [_END_AFFIX.sub("", simplified(name)) for name in header]
    for first, second in _CERTAIN_ENDS:
        if first in names and second in names:
            return names.index(first), names.index(second)
    if "start" in "".join(names):
        words = [words_of(name) for name in header]
        if ("start", "id") in words and ("end", "id") in words:
            return words.index(("start", "id")), words.index(("end", "id"))
    return None


def paired_names(header: Sequence[str]) -> list[tuple[int, int, set[str]]]:
    """Columns such as ``Protein A`` and ``Protein B``, each pair with the words that it shares."""
    words, pairs = [words_of(name) for name in header[:100]], []
    for places in combinations(range(len(words)), 2):
        own, other = (words[place] for place in places)
        differing = [pair for pair in zip(own, other, strict=False) if pair[0] != pair[1]]
        if len(own) == len(other) and len(differing) == 1 and not "".join(own).isdecimal():
            if differing[0] in _PAIRS or differing[0][::-1] in _PAIRS:
                pairs.append((*places, set(own) & set(other)))
    return pairs


def possible_ends(header: Sequence[str]) -> list[tuple[int, int, bool]]:
    """The paired columns that may be the ends, and for each whether its names speak of vertices."""
    pairs = [
        (first, second, bool(shared & _VERTEX_WORDS), "symbol" in shared)
        for first, second, shared in paired_names(header)
        if not shared & (_OTHER_WORDS | _TIME_WORDS | _WEIGHT_WORDS - {"n"})
    ]
    pairs.sort(key=lambda pair: (pair[:2] != (0, 1), not pair[3], not pair[2]))
    return [pair[:3] for pair in pairs]


def is_time(name: str) -> bool:
    return bool(set(words_of(name)) & _TIME_WORDS)


def is_moment(name: str) -> bool:
    """Whether it says when something happened. A bare "time" may also say for how long."""
    return bool(set(words_of(name)) & (_TIME_WORDS - {"time", "day", "month"}))


def is_distance(name: str) -> bool:
    own = set(words_of(name))
    return bool(own & _DISTANCE_WORDS) and not own & {"inverse", "inv", "reciprocal"}


def may_be_distance(name: str) -> bool:
    return is_distance(name) or bool({*words_of(name), simplified(name)} & _COST_WORDS)


def is_weight(name: str) -> bool:
    return simplified(name) in LABEL_NAMES or bool(set(words_of(name)) & _WEIGHT_WORDS)


def is_row_id(name: str) -> bool:
    return simplified(name) in _ID_NAMES or bool(re.fullmatch(r"(Unnamed: \d+)?", name))
