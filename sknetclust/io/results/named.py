"""A result in the caller's names, and its JSON form.

Format 1 is a lasting promise: keys may be added, but none changes its meaning or goes away.
"""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import __version__
from ...aliases import Estimator
from ...estimators.view import Finding, ResultView
from ...graph.messages import as_text, plain
from ..errors import PathLike
from ..options import ReadOptions
from ..text.source import Source

FORMAT = 1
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
    """

    vertices: tuple[Any, ...]
    dims: tuple[Any, ...]
    quality: float | None
    density: float | None
    shared: tuple[str, ...] = ()
    type: Any = None
    findings: tuple[Finding, ...] = ()
    p_value: float | None = None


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
    """

    estimator: str
    parameters: dict[str, Any]
    is_exact: bool
    clusters: tuple[NamedCluster, ...]
    links: tuple[tuple[int, int], ...] = ()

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
        clusters = tuple(
            NamedCluster(
                tuple(_name(view.names[vertex]) for vertex in cluster.vertices),
                tuple(_name(view.dim_names[dim]) for dim in cluster.dims),
                _finite(cluster.quality),
                _finite(cluster.density),
                tuple(map(str, view.traits(index))),
                _name(view.type_of(index)),
                tuple(map(_plain_finding, view.findings(index))),
                None if view.p_values is None else float(view.p_values[index]),
            )
            for index, cluster in enumerate(view.clusters)
        )
        is_exact = bool(view.estimator.is_exact_)
        return cls(view.title, parameters_of(view.estimator), is_exact, clusters, tuple(view.links))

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
        lines = [f"  {_dumps(key)}: {_dumps(value)}," for key, value in head.items()]
        clusters = ",".join(f"\n    {_dumps(_fields(cluster))}" for cluster in self.clusters)
        return "\n".join(["{", *lines, f'  "clusters": [{clusters}\n  ]', "}\n"])


def _plain_finding(finding: Finding) -> Finding:
    others: Any = _finite(finding.others)
    return finding._replace(name=_name(finding.name), others=others)


def _fields(cluster: NamedCluster) -> dict[str, Any]:
    return vars(cluster) | {"findings": [finding._asdict() for finding in cluster.findings]}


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
    return _setting(estimator.get_params(deep=False))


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
        return NamedCluster(
            _name(field(entry, where, "vertices", list)),
            _name(field(entry, where, "dims", list, [])),
            field(entry, where, "quality", int | float | None, None),
            field(entry, where, "density", int | float | None, None),
            _name(field(entry, where, "shared", list, [])),
            _name(entry.get("type")),
            tuple(finding(each, where) for each in field(entry, where, "findings", list, [])),
            field(entry, where, "p_value", int | float | None, None),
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
    )
