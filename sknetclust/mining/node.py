"""What every search shows to its rules, and how it calls them and the quality function.

A search subclasses `Node` and adds the attributes ``members``, ``candidates`` and ``dims`` (in the
caller's indices) and the method ``drop(vertex)``. Each thread has a node of its own. Python runs
the search inside `plugged_in`, and the kernel calls `apply_rules`, `quality_of` and `bound_of`.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar

import numpy as np
from numba import types
from numba.extending import is_jitted

from ..compiling.function_pointers import IS_PYTHON, POINTER_WORDS, Callback, compiled_pointer, load
from ..compiling.jit import inline, inner
from ..compiling.records import Ints, LongRows, Longs, Record, append, method, record_at, resize
from .guards import Guard, close, indices_below, one_index
from .strategies import PruningRule, QualityFunction, Selection, blame, blaming

_SCORE = types.float64(types.int64, types.int64, types.float64)
_SCORE_CLUSTER = types.float64(types.int32[::1], types.int32[::1], types.float64)
# The rows of `Node.quality_pointers`.
_SCORE_ROW, _BOUND_ROW = range(2)
# How a quality function wants to be called: with counts, with arrays, or from Python.
_BY_COUNTS, _BY_ARRAYS, _BY_CALLBACK = range(3)
# `Node.running` is 0 outside plugins, this in the quality function, and 1 + i in rule i.
_IN_QUALITY = -1
_NODES_PER_PYTHON_CALL = 5


def _anchor(node: "Node", vertices: Any, dims: Any) -> tuple[np.ndarray, np.ndarray]:
    return (
        indices_below(node.n_all_vertices, vertices, "vertices"),
        indices_below(node.n_all_dims, dims, "dimensions"),
    )


class Node(Record):
    """A node of a search tree, as a pruning rule sees it."""

    # What a Python rule may call, each with what checks its arguments. See `guards`.
    plugin_calls: ClassVar[dict[str, Any]] = {
        "skip": None,
        "cut_descendants": None,
        "defer": _anchor,
        "drop": one_index,
    }
    n_all_vertices: int
    n_all_dims: int

    # What the rules have said about this node. `clear_verdict` resets it.
    is_skipped: bool
    is_leaf: bool
    is_deferred: bool
    anchor: Ints
    anchor_dims: Ints
    # A search counts here each time that a rule narrows the node, as by `drop`.
    changes: int

    cuts: Longs  # for each rule, the calls in which it cut, skipped, deferred or narrowed
    rule_pointers: LongRows
    quality_pointers: LongRows
    quality_form: int
    has_bound: bool
    scored_vertices: Ints
    scored_dims: Ints
    running: int
    n_python_calls: int  # since `python_nodes` last took them
    has_failed: bool

    @method
    def skip(self) -> None:
        """Leave out this node's own cluster, and search on below it."""
        self.is_skipped = True
        self.changes += 1

    @method
    def cut_descendants(self) -> None:
        """Keep this node's own cluster, and search nothing below it."""
        self.is_leaf = True
        self.changes += 1

    @method
    def defer(self, anchor: Any, anchor_dims: Any) -> None:
        """Put off the descendants, and discard them if a cluster makes it into the result first.

        That cluster, the anchor, is given by its vertices and its dimensions, as arrays. If it is
        not in the result when the descendants' turn comes, they are searched after all.
        """
        self.is_deferred = True
        self.changes += 1
        resize(self, "anchor", 0)
        resize(self, "anchor_dims", 0)
        for vertex in anchor:
            append(self, "anchor", vertex)
        for dim in anchor_dims:
            append(self, "anchor_dims", dim)


@inline
def clear_verdict(node: Node) -> None:
    node.is_skipped = node.is_leaf = node.is_deferred = False


@inline
def python_nodes(node: Node) -> int:
    """What the calls into Python since the last time cost, in a budget's nodes."""
    n_calls, node.n_python_calls = node.n_python_calls, 0
    return _NODES_PER_PYTHON_CALL * n_calls


@inline
def _leave_plugin(node: Node, pointer: np.ndarray) -> None:
    node.n_python_calls += pointer[IS_PYTHON]
    if node.has_failed:
        raise RuntimeError("a Python plugin failed")  # `plugged_in` raises the real one instead
    node.running = 0


@inline
def apply_rule(node: Node, rule: int) -> bool:
    """Call one rule, and return whether it cuts the node."""
    changes = node.changes
    node.running = 1 + rule
    is_cut = load(node.rule_pointers[rule], False, (node,))(node)
    _leave_plugin(node, node.rule_pointers[rule])
    node.cuts[rule] += is_cut or node.changes != changes
    return is_cut


@inner
def apply_rules(node: Node) -> bool:
    """Call the rules in order, until one cuts the node. Return whether one did."""
    for rule in range(len(node.cuts)):
        if apply_rule(node, rule):
            return True
    return False


@inline
def _call_quality(node: Node, row: int, arguments: Any) -> float:
    caller = node.running
    node.running = _IN_QUALITY
    value = load(node.quality_pointers[row], 0.0, arguments)(*arguments)
    _leave_plugin(node, node.quality_pointers[row])
    if math.isnan(value):
        node.running = _IN_QUALITY
        raise ValueError("it returned NaN, which cannot be ranked")
    node.running = caller
    return value


@inner
def quality_of(node: Node, vertices: np.ndarray, dims: np.ndarray, density: float) -> float:
    """The quality of a cluster, given as sorted, contiguous int32 arrays."""
    if node.quality_form == _BY_COUNTS:
        return _call_quality(node, _SCORE_ROW, (len(vertices), len(dims), density))
    # Copies, which the plugin cannot do harm with, and which a callback finds on the node.
    resize(node, "scored_vertices", len(vertices))
    resize(node, "scored_dims", len(dims))
    for index in range(len(vertices)):
        node.scored_vertices[index] = vertices[index]
    for index in range(len(dims)):
        node.scored_dims[index] = dims[index]
    if node.quality_form == _BY_ARRAYS:
        return _call_quality(node, _SCORE_ROW, (node.scored_vertices, node.scored_dims, density))
    return _call_quality(node, _SCORE_ROW, (node, density))


@inner
def bound_of(node: Node, size: int, n_dims: int, density: float) -> float:
    """The most that a cluster can score if it exceeds none of these."""
    if not node.has_bound:
        return math.inf
    return _call_quality(node, _BOUND_ROW, (np.int64(size), np.int64(n_dims), np.float64(density)))


class _Linker:
    """Makes the function pointers of one fit, and keeps the first exception of a Python plugin."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        self.nodes = nodes
        self.error: BaseException | None = None
        self._callbacks: list[Callback] = []

    def pointer(
        self, strategy: QualityFunction | PruningRule, function: Any, signature: Any
    ) -> np.ndarray:
        if is_jitted(function):
            with blaming(strategy):
                return compiled_pointer(function, signature)
        convert = bool if signature.return_type == types.boolean else float

        def guarded(*args: Any) -> Any:
            try:
                return convert(function(*args))
            except BaseException as error:
                if isinstance(error, Exception):
                    blame(error, strategy)
                self.error = self.error or error
                for node in self.nodes:
                    node.has_failed = True
                return convert()

        self._callbacks.append(Callback(guarded, signature))
        return self._callbacks[-1].pointer

    def link_rules(self, rules: Sequence[PruningRule]) -> None:
        signature = types.boolean(self.nodes[0].numba_type)
        pointers = np.zeros((len(rules), POINTER_WORDS), np.int64)
        for row, rule in enumerate(rules):
            prune: Any = rule.prune
            prune = prune if is_jitted(prune) else _on_guarded_node(prune)
            pointers[row] = self.pointer(rule, prune, signature)
        for node in self.nodes:
            node.rule_pointers = pointers
            node.cuts = np.zeros(len(rules) + 8, np.int64)[: len(rules)]

    def link_quality(self, quality: QualityFunction) -> None:
        pointers = np.zeros((2, POINTER_WORDS), np.int64)
        score_cluster: Any = quality.score_cluster
        score: Any
        if quality.score is not None:
            form, score, signature = _BY_COUNTS, quality.score, _SCORE
        elif is_jitted(score_cluster):
            form, score, signature = _BY_ARRAYS, score_cluster, _SCORE_CLUSTER
        else:
            form, signature = _BY_CALLBACK, types.float64(self.nodes[0].numba_type, types.float64)
            score = _on_scored_cluster(score_cluster)
        pointers[_SCORE_ROW] = self.pointer(quality, score, signature)
        bound = quality.bound or quality.score
        if bound is not None:
            pointers[_BOUND_ROW] = self.pointer(quality, bound, _SCORE)
        for node in self.nodes:
            node.quality_pointers = pointers
            node.quality_form, node.has_bound = form, bound is not None


def _on_guarded_node(prune: Any) -> Callable[[int], bool]:
    def call(address: int) -> bool:
        guard = Guard(record_at(address))
        try:
            return bool(prune(guard))
        finally:
            close(guard)

    return call


def _on_scored_cluster(score_cluster: Any) -> Callable[[int, float], Any]:
    def call(address: int, density: float) -> Any:
        node = record_at(address)
        return score_cluster(node.scored_vertices.copy(), node.scored_dims.copy(), density)

    return call


def _node_rules(selection: Selection) -> list[PruningRule]:
    return [rule for rule in selection.rules if rule.prune is not None]


@contextmanager
def plugged_in(nodes: Sequence[Node], selection: Selection) -> Iterator[None]:
    """Let kernels call a selection through these nodes, and name the plugin in its exceptions."""
    rules = _node_rules(selection)
    linker = _Linker(nodes)
    linker.link_rules(rules)
    linker.link_quality(selection.quality)
    try:
        yield
    except Exception as error:
        if linker.error is not None:
            raise linker.error from linker.error.__cause__
        running = next((node.running for node in nodes if node.running), 0)
        if running:
            blame(error, selection.quality if running == _IN_QUALITY else rules[running - 1])
        raise


def cuts_by_rule(nodes: Sequence[Node], selection: Selection) -> dict[str, int]:
    """How often each rule acted, summed over the threads."""
    cuts = dict.fromkeys((rule.name for rule in selection.rules), 0)
    counts = np.sum([node.cuts for node in nodes], axis=0).tolist()
    cuts.update(zip((rule.name for rule in _node_rules(selection)), counts, strict=True))
    return cuts
