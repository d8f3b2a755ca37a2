"""A result in the caller's names, and its JSON form.

Format 1 is a lasting promise: keys may be added, but none changes its meaning or goes away.
"""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from dataclasses import field as dataclass_field
from typing import Any

import numpy as np

from ... import __version__
from ...aliases import Estimator
from ...explaining.view import Finding, ResultView
from ...graph.core.messages import as_text, plain
from ..errors import PathLike
from ..options import ReadOptions
from ..text.source import Source

FORMAT = 1
_BY_MEMBER = "probabilities", "second_choices", "second_probabilities"
_TOO_LONG = 10**4300  # for Python's JSON reader and writer


@dataclass(frozen=True)
class NamedCluster:
    """A cluster whose ``vertices`` and ``dims`` are names.

    Attributes
    ----------
    vertices, dims : tuple
    quality, density : float or None
    shared : tuple of str
        What the members have in common, in words.
    type : object
        The members' vertex type.
    findings : tuple of Finding
        The cluster's rows of ``explain()``, with None for a figure that is unknown.
    p_value : float or None
        From ``fit_significance()``, if that was run.
    parent : int or None
        The position of the cluster in the level above that holds most of its members.
    title : str
        A few words that name it.
    name : object
        The name that the caller gave it, or None.
    stability : float or None
        For `Communities`, as in ``stabilities_``. It is None if it is unknown.
    probabilities, second_choices, second_probabilities : tuple
        For `Communities`, one entry for each of the ``vertices``, as in the attributes of those
        names. An entry is None if it is unknown, or if there is no second choice.
    beyond_chance : bool or None
        For `Communities` with ``max_size``, as in ``beyond_chance_``.
    """

    vertices: tuple[Any, ...]
    dims: tuple[Any, ...]
    quality: float | None
    density: float | None
    shared: tuple[str, ...] = ()
    type: Any = None
    findings: tuple[Finding, ...] = ()
    p_value: float | None = None
    parent: int | None = None
    title: str = dataclass_field(default="", compare=False)
    name: Any = dataclass_field(default=None, compare=False)
    stability: float | None = dataclass_field(default=None, compare=False)
    probabilities: tuple[float | None, ...] = dataclass_field(default=(), compare=False)
    second_choices: tuple[int | None, ...] = dataclass_field(default=(), compare=False)
    second_probabilities: tuple[float | None, ...] = dataclass_field(default=(), compare=False)
    beyond_chance: bool | None = dataclass_field(default=None, compare=False)


@dataclass(frozen=True)
class NamedLevel:
    """One level of a `Communities` result.

    Attributes
    ----------
    clusters : tuple of NamedCluster
    coverage, evidence, beyond_chance, stability
        As in ``levels_``. The evidence and the stability are None if they are unknown.
    """

    clusters: tuple[NamedCluster, ...]
    coverage: float
    evidence: float | None
    beyond_chance: bool
    stability: float | None = dataclass_field(default=None, compare=False)


@dataclass(frozen=True)
class Result:
    """What a JSON result holds.

    Attributes
    ----------
    estimator : str
        The name of its class.
    parameters : dict
    is_exact : bool
    clusters : tuple of NamedCluster
    links : tuple of pairs
        Positions in ``clusters``.
    levels : tuple of NamedLevel
        All levels of a `Communities` result, the broadest first. Empty for the other estimators.
    level : int or None
        The one that ``clusters`` come from.
    runner_up : int or None
        The level that came a close second to the default one.
    """

    estimator: str
    parameters: dict[str, Any]
    is_exact: bool
    clusters: tuple[NamedCluster, ...]
    links: tuple[tuple[int, int], ...] = ()
    levels: tuple[NamedLevel, ...] = ()
    level: int | None = None
    runner_up: int | None = dataclass_field(default=None, compare=False)

    @classmethod
    def from_estimator(cls, estimator: Estimator) -> "Result":
        """The result of a fitted estimator, or of a Pipeline or search that ends in one.

        Parameters
        ----------
        estimator : fitted estimator
            A Pipeline or a search that ends in one will do too.

        Returns
        -------
        Result
        """
        view = ResultView(estimator)
        clusters, is_exact = _clusters_of(view), bool(view.estimator.is_exact_)
        levels = tuple(
            NamedLevel(
                clusters if own is view else _clusters_of(own),
                row["coverage"],
                _finite(row["evidence"]),
                row["beyond_chance"],
                _figure(row["stability"]),
            )
            for own, row in zip(view.levels, view.level_rows, strict=True)
        )
        parameters, links = parameters_of(view.estimator), tuple(view.links)
        runner_up = view.estimator.runner_up_ if view.has_levels else None
        return cls(view.title, parameters, is_exact, clusters, links, levels, view.level, runner_up)

    def to_json(self) -> str:
        """Strict JSON, with one cluster a line.

        Returns
        -------
        str
        """
        head = {
            "format": FORMAT,
            "version": __version__,
            "estimator": self.estimator,
            "parameters": self.parameters,
            "is_exact": self.is_exact,
            "links": self.links,
        }
        lines = [f"{_dumps(key)}: {_dumps(value)}" for key, value in head.items()]
        lines.append(f'"clusters": {_listed(map(_cluster_json, self.clusters), 1)}')
        if self.levels:
            lines.append(f'"level": {_dumps(self.level)}')
            lines.append(f'"runner_up": {_dumps(self.runner_up)}')
            lines.append(f'"levels": {_listed(map(_level_json, self.levels), 1)}')
        return "{\n  " + ",\n  ".join(lines) + "\n}\n"


def _clusters_of(view: ResultView) -> tuple[NamedCluster, ...]:
    doubts = _doubts_of(view.estimator) if view.has_levels else [{}] * len(view.clusters)
    return tuple(
        NamedCluster(
            tuple(_name(view.names[vertex]) for vertex in cluster.vertices),
            tuple(_name(view.dim_names[dim]) for dim in cluster.dims),
            _finite(cluster.quality),
            _finite(cluster.density),
            tuple(map(str, view.traits(index))),
            _name(view.type_of(index)),
            tuple(map(_plain_finding, view.findings(index))),
            None if view.p_values is None else float(view.p_values[index]),
            view.parent_of(index),
            view.title_of(index),
            _name(view.name_of(index)),
            **doubts[index],
            beyond_chance=None if view.verdicts is None else view.verdicts[index],
        )
        for index, cluster in enumerate(view.clusters)
    )


def _doubts_of(estimator: Any) -> list[dict[str, Any]]:
    """For each cluster, the fields that say how sure it and its members are."""
    by_vertex = {
        "probabilities": list(map(_figure, estimator.probabilities_.tolist())),
        "second_choices": [None if own < 0 else own for own in estimator.second_choices_.tolist()],
        "second_probabilities": list(map(_figure, estimator.second_probabilities_.tolist())),
    }
    doubts = []
    for cluster, stability in zip(estimator.clusters_, estimator.stabilities_, strict=True):
        fields: dict[str, Any] = {"stability": _figure(stability)}
        for name, values in by_vertex.items():
            fields[name] = tuple(values[vertex] for vertex in cluster.vertices)
        doubts.append(fields)
    return doubts


def _figure(share: float) -> float | None:
    """A probability or a stability, whose further digits would mean nothing."""
    return round(float(share), 3) if math.isfinite(share) else None


def _listed(items: Iterable[str], depth: int) -> str:
    """A JSON list with an item a line."""
    indent = "\n" + "  " * depth
    return "[" + ",".join(f"{indent}  {item}" for item in items) + indent + "]"


def _level_json(level: NamedLevel) -> str:
    figures = {key: value for key, value in vars(level).items() if key != "clusters"}
    head = _dumps({"groups": len(level.clusters), **figures}).removesuffix("}")
    return f'{head}, "clusters": {_listed(map(_cluster_json, level.clusters), 2)}}}'


def _plain_finding(finding: Finding) -> Finding:
    others: Any = _finite(finding.others)
    return finding._replace(name=_name(finding.name), others=others)


def _cluster_json(cluster: NamedCluster) -> str:
    fields = vars(cluster) | {"findings": [finding._asdict() for finding in cluster.findings]}
    for key in "parent", "name":
        if getattr(cluster, key) is None:
            fields.pop(key, None)
    if cluster.beyond_chance is None:
        fields.pop("beyond_chance", None)
    if not cluster.probabilities:
        for key in "stability", *_BY_MEMBER:
            fields.pop(key, None)
    return _dumps(fields)


def _dumps(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _name(value: Any) -> Any:
    """A name as JSON can hold it. Sequences are tuples, so that they read back as names."""
    value = plain(value)
    if isinstance(value, tuple | list):
        return tuple(map(_name, value))
    is_plain = isinstance(value, str | None) or (type(value) is float and math.isfinite(value))
    is_plain |= isinstance(value, int) and abs(value) < _TOO_LONG
    return value if is_plain else as_text(value)


def parameters_of(estimator: Any) -> dict[str, Any]:
    parameters = estimator.get_params(deep=False)
    if not isinstance(parameters.get("groups", ""), str):  # The clusters say the same.
        del parameters["groups"]
    return _setting(parameters)


def _setting(value: Any) -> Any:
    if isinstance(value, Mapping) or hasattr(value, "to_dict"):
        return {as_text(key): _setting(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray) and np.iterable(value):
        return [_setting(item) for item in value]
    if isinstance(value, str | int | float | np.generic | np.ndarray | None):
        return _name(value)
    if hasattr(value, "get_params") and not isinstance(value, type):
        return " ".join(repr(value).split())
    return getattr(value, "__name__", type(value).__name__)


def read_result(path: PathLike) -> Result:
    """Read a JSON result that :func:`write_result` or ``--out`` wrote.

    Parameters
    ----------
    path : path

    Returns
    -------
    Result
    """
    source = Source.open(path, ReadOptions())
    return result_from(source, load_json(source))


def load_json(source: Source) -> Any:
    try:
        return json.loads(source.data)
    except json.JSONDecodeError as error:
        raise source.error(f"expected JSON: {error.msg}.", error.lineno) from None
    except (RecursionError, ValueError) as error:
        raise source.error(f"expected a JSON result: {error}.") from None


def result_from(source: Source, document: Any) -> Result:
    def field(owner: Any, where: str, key: str, kind: Any, *default: Any) -> Any:
        if isinstance(owner, dict) and (key in owner or default):
            if isinstance(value := owner.get(key, *default), kind):
                return value
        expected = getattr(kind, "__name__", "number")
        raise source.error(f"expected {key!r} ({expected}) in {where}.")

    def cluster(index: int, entry: Any) -> NamedCluster:
        where = f"cluster {index}"
        vertices = field(entry, where, "vertices", list)

        def by_member(key: str) -> tuple[Any, ...]:
            values = field(entry, where, key, list, [])
            are_figures = all(isinstance(value, int | float | None) for value in values)
            if values and not (are_figures and len(values) == len(vertices)):
                raise source.error(f"expected {key!r} (a number for each vertex) in {where}.")
            return tuple(values)

        return NamedCluster(
            _name(vertices),
            _name(field(entry, where, "dims", list, [])),
            field(entry, where, "quality", int | float | None, None),
            field(entry, where, "density", int | float | None, None),
            _name(field(entry, where, "shared", list, [])),
            _name(entry.get("type")),
            tuple(finding(each, where) for each in field(entry, where, "findings", list, [])),
            field(entry, where, "p_value", int | float | None, None),
            field(entry, where, "parent", int | None, None),
            field(entry, where, "title", str, ""),
            _name(entry.get("name")),
            field(entry, where, "stability", int | float | None, None),
            by_member("probabilities"),
            by_member("second_choices"),
            by_member("second_probabilities"),
            field(entry, where, "beyond_chance", bool | None, None),
        )

    def level(index: int, entry: Any) -> NamedLevel:
        where = f"level {index}"
        return NamedLevel(
            tuple(cluster(*item) for item in enumerate(field(entry, where, "clusters", list))),
            field(entry, where, "coverage", int | float),
            field(entry, where, "evidence", int | float | None, None),
            field(entry, where, "beyond_chance", bool),
            field(entry, where, "stability", int | float | None, None),
        )

    def finding(entry: Any, where: str) -> Finding:
        field(entry, f"a finding of {where}", "text", str)
        return Finding._make(_name(entry.get(key)) for key in Finding._fields)

    where = "a sknetclust result"
    if (found := field(document, where, "format", int)) != FORMAT:
        raise source.error(
            f"the result has format {found}, and this version reads format {FORMAT}. "
            "Upgrade sknetclust."
        )
    return Result(
        field(document, where, "estimator", str, ""),
        field(document, where, "parameters", dict, {}),
        field(document, where, "is_exact", bool, True),
        tuple(cluster(*item) for item in enumerate(field(document, where, "clusters", list))),
        _name(field(document, where, "links", list, [])),
        tuple(level(*item) for item in enumerate(field(document, where, "levels", list, []))),
        field(document, where, "level", int | None, None),
        field(document, where, "runner_up", int | None, None),
    )
