"""The arguments of every command."""

from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, BooleanOptionalAction
from typing import Any

from .. import __version__
from .parameters import COMMANDS, Command, flag_of, parse_value


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _column_and_kind(text: str) -> tuple[str, str]:
    column, sign, kind = text.rpartition("=")
    if not sign:
        raise ArgumentTypeError(f"expected a column and its kind, as in zip=category, not {text!r}")
    return column.strip(), kind.strip()


def _separator(text: str) -> str:
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)


_COLUMN, _SWITCH = {"metavar": "COLUMN"}, {"action": BooleanOptionalAction}
_COLUMNS = {"metavar": "A,B", "type": _names, "action": "extend"}
READING: dict[str, tuple[str, dict[str, Any]]] = {
    "format": (
        "edges, matrix, adjacency, networkx, sif, lgl, graphml, gexf, gml, gdf, pajek, metis, mtx, "
        "npz or mpx",
        {},
    ),
    "source": ("the edges' first end, by name or by number from 1", _COLUMN),
    "target": ("their second end", _COLUMN),
    "layer": ("their layer; '' for none", _COLUMN),
    "label": ("their label or weight; '' for none", _COLUMN),
    "header": ("whether the edge table has a header", _SWITCH),
    "weight": ("the same as --label; --no-weight makes all edges count alike", _COLUMN),
    "directed": ("whether each edge runs from its source to its target", _SWITCH),
    "distances": ("whether a low value means close, and not a high one", _SWITCH),
    "two_mode": ("whether the sources and the targets are different things", _SWITCH),
    "exact_names": ("whether names that differ only in their spaces are two vertices", _SWITCH),
    "layer_names": ("a table of the layers and their names", {"metavar": "FILE"}),
    "id_column": ("the vertices' names in the feature table", _COLUMN),
    "features_header": ("whether the feature table has a header", _SWITCH),
    "vertex_types": ("the feature that holds the vertex types", _COLUMN),
    "columns": ("use only these features", _COLUMNS),
    "ignore": ("leave out these features", _COLUMNS),
    "categorical": ("features whose numbers are codes", _COLUMNS),
    "read_as": (
        "what a feature holds: number, category, text, date, dmy, mdy, list, tick, name or unused",
        {"metavar": "COLUMN=KIND", "type": _column_and_kind, "action": "append"},
    ),
    "sheet": ("a workbook's sheet of edges", {"metavar": "NAME"}),
    "features_sheet": ("a workbook's sheet of features", {"metavar": "NAME"}),
    "separator": ("one character, tab or space", {"type": _separator, "metavar": "CHAR"}),
    "decimal": ("the decimal mark, . or ,", {"metavar": "CHAR"}),
    "encoding": ("such as cp1250", {"metavar": "NAME"}),
    "max_empty": (
        "the most unused vertices or cells to accept (default: 2,000,000)",
        {"type": int, "metavar": "N"},
    ),
    "max_bytes": ("the largest file to accept (default: 2 GiB)", {"type": int, "metavar": "N"}),
}
_CLUSTERS = "a result, a table of vertex and cluster, or a file with one cluster a line"


def make_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="sknetclust",
        description="Find overlapping groups in a graph, and say what each group has in common.",
        epilog="Example: sknetclust communities edges.csv --features nodes.csv --report r.html",
    )
    parser.add_argument("--version", action="version", version=f"sknetclust {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def add(name: str, summary: str, module: str, **options: Any) -> ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, **options)
        sub.set_defaults(module=module)
        return sub

    demo = add("demo", "find the groups among the world's countries, and write a report", "demo")
    demo.add_argument("--report", metavar="FILE", help="default: sknetclust-demo.html")
    demo.add_argument("--data", metavar="FOLDER", help="also write edges.csv and nodes.csv there")
    for name, command in COMMANDS.items():
        usage = "%(prog)s GRAPH [GRAPH ...] [--features FILE] [options]"
        _add_fit_arguments(add(name, command.summary, "fit", usage=usage), command)
    describe = add("describe", "say what sets apart the groups that you have", "describe")
    _add_files(describe)
    describe.add_argument(
        "--groups", metavar="COLUMN|FILE", required=True, help=f"a feature; or {_CLUSTERS}"
    )
    _add_reading(describe)
    evaluate = add("evaluate", "score a result against a known answer", "evaluate")
    evaluate.add_argument("found", metavar="RESULT", help=_CLUSTERS)
    evaluate.add_argument("truth", metavar="TRUTH", nargs="?", help="the known answer, likewise")
    evaluate.add_argument("--truth", dest="truth_flag", metavar="FILE", help="the same as TRUTH")
    evaluate.add_argument("--format", choices=["table", "lines"], help="the form of TRUTH")
    evaluate.add_argument("--header", action=BooleanOptionalAction, help="whether TRUTH has one")
    evaluate.add_argument("--encoding", metavar="NAME", help="of the files, such as cp1250")
    evaluate.add_argument("--json", action="store_true", help="print the scores as JSON")
    plugins = add("plugins", "list the quality functions and pruning rules", "plugins")
    plugins.add_argument("estimator", nargs="?", choices=list(COMMANDS))
    add("compile", "compile all estimators now, so that no first fit has to wait", "compile")
    return parser


def _add_fit_arguments(parser: ArgumentParser, command: Command) -> None:
    add = parser.add_argument
    _add_files(parser)
    if command.estimator == "Communities":
        add("--known", metavar="FILE", help="a table of some vertices and their groups")
    add("--auto", action="store_true", help="choose the parameters not given, without labels")
    scorings = ["description", "edges"]
    add("--scoring", choices=scorings, help="what --auto goes by (default: description)")
    add("--candidates", metavar="FILE", help="write the candidates that --auto tried, as CSV")
    add("--significance", action="store_true", help="test each cluster against shuffled data")
    add(
        "--max-p", metavar="P", type=float, help="keep only clusters this significant, as with 0.05"
    )
    add("--sort", choices=["quality", "significance"], help="their order (default: quality)")
    group = parser.add_argument_group("parameters", argument_default=SUPPRESS)
    for name, (default, text) in command.flags.items():
        spellings = dict.fromkeys([flag_of(name), f"--{name}"])
        described = f"{text} (default: {str(default).lower()})"
        group.add_argument(flag_of(name), type=parse_value, metavar="X", help=described)
        for spelling in list(spellings)[1:]:  # As in Python, with underscores.
            group.add_argument(spelling, type=parse_value, help=SUPPRESS)
    _add_reading(parser)


def _add_files(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("graph", metavar="GRAPH", nargs="*", help="an edge table or graph file; several are layers")
    add("--features", metavar="FILE", action="append", help="a table with one row a vertex")
    add(
        "--out",
        metavar="FILE",
        action="append",
        default=[],
        help="write .json, .csv, .graphml or .gexf",
    )
    add("--report", metavar="FILE", help="write an HTML page to explore the result")
    add("--min-weight", metavar="W", type=float, help="use only the edges of at least this weight")
    add("--strongest", metavar="K", type=int, help="use only each vertex's K heaviest edges")
    add("--top", metavar="N", type=int, default=20, help="clusters to print (default: 20; -1: all)")
    add("--quiet", action="store_true", help="print only warnings and errors")


def _add_reading(parser: ArgumentParser) -> None:
    group = parser.add_argument_group(
        "reading", "Needed only where a file leaves these open.", argument_default=SUPPRESS
    )
    for name, (text, options) in READING.items():
        group.add_argument(flag_of(name), help=text, **options)
    group.add_argument("--no-weight", dest="weight", action="store_false", help=SUPPRESS)
