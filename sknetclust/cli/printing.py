"""Results as text for a terminal."""

import math
import shutil
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from ..explaining.view import DOUBTFUL, ResultView
from ..explaining.wording import number
from ..graph.core.messages import as_text

_MOST_LINES = 4
_MOST_DOUBTFUL = 3
_MOST_FINDINGS = {"feature": 3, "layer": 2, "sends": 1, "receives": 1, "opposes": 1}


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def print_result(view: ResultView, top: int = -1) -> None:
    """Print the best ``top`` clusters, or all for a negative number, and then the totals."""
    clusters = view.clusters
    shown = range(len(clusters) if top < 0 else min(top, len(clusters)))
    if shown:
        print(*_table(view, shown), "", sep="\n")
    n_covered = len({vertex for cluster in clusters for vertex in cluster.vertices})
    links = f" with {counted(len(view.links), 'link')}" if view.links else ""
    verdict = " The result is exact." * view.is_exhaustive
    if not view.estimator.is_exact_:
        verdict = " The result is not exact: the search was cut short."
    print(
        f"{view.opening} {counted(len(clusters), 'cluster')}{links}, covering {n_covered:,} of "
        f"{counted(len(view.names), 'vertex', 'vertices')}.{verdict}"
    )
    if 0 < len(shown) < len(clusters):
        print(f"These are the best {len(shown)}; --top -1, --out and --report give them all.")


def print_levels(view: ResultView) -> None:
    """Print the levels, if there is more than one, and which of them was shown."""
    if len(view.level_rows) < 2:
        return
    rows = [["level", "groups", "covered", "evidence", "stability"]]
    notes = [""]
    for place, row in enumerate(view.level_rows):
        coverage = "<1%" if 0 < row["coverage"] < 0.01 else f"{row['coverage']:.0%}"
        evidence = "?" if math.isnan(row["evidence"]) else f"{math.ceil(row['evidence']):,}"
        rows.append(
            [str(place), f"{row['groups']:,}", coverage, evidence, _share(row["stability"])]
        )
        remarks = ["shown"] if place == view.level else []
        if row["groups"] and not row["beyond_chance"]:
            remarks.append("may be chance")
        notes.append(", ".join(remarks))
    print()
    for line, note in zip(_aligned(rows), notes, strict=True):
        print(f"{line}  {note}".rstrip())
    print("--level shows another level. The evidence is against chance, in nats.")
    runner_up = view.estimator.runner_up_
    if runner_up is not None and view.estimator.level == "auto":
        groups = counted(view.level_rows[runner_up]["groups"], "group")
        print(f"Level {runner_up}, with {groups}, was a close second: see --level {runner_up} too.")


def print_doubts(view: ResultView) -> None:
    """Print how many members are in doubt, and the least sure with their second choices."""
    if not view.has_levels or not view.clusters:
        return
    estimator = view.estimator
    probabilities = estimator.probabilities_
    if np.isnan(probabilities).any():
        return
    doubtful = np.flatnonzero((estimator.labels_ >= 0) & (probabilities < DOUBTFUL))
    if not len(doubtful):
        print(f"Every member is at least {DOUBTFUL:.0%} likely to belong where it is.")
        return
    print(f"In doubt, at under {DOUBTFUL:.0%}: {counted(len(doubtful), 'member')}. The least sure:")
    order = np.lexsort((view.network.name_ranks[doubtful], probabilities[doubtful].round(2)))
    second_choices = estimator.second_choices_
    second_probabilities = estimator.second_probabilities_
    for vertex in doubtful[order[:_MOST_DOUBTFUL]]:
        name = _printable(view.network.display_names[vertex])
        line = f"  {name}: {probabilities[vertex]:.0%} for #{estimator.labels_[vertex]}"
        if second_choices[vertex] >= 0:
            line += f", {second_probabilities[vertex]:.0%} for #{second_choices[vertex]}"
        print(line)


def _share(value: float) -> str:
    return "?" if math.isnan(value) else f"{value:.2f}"


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)) for row in rows]


def _table(view: ResultView, shown: range) -> list[str]:
    figures = [["#", "size", "quality", "density"]]
    if view.has_levels:
        figures[0].append("stability")
    if view.p_values is not None:
        figures[0].append("p")
    for index in shown:
        cluster = view.clusters[index]
        sizes = [str(index), str(len(cluster.vertices))]
        density = format(cluster.density, ".1g" if 0 < cluster.density < 0.005 else ".2f")
        figures.append([*sizes, number(cluster.quality), density])
        if view.has_levels:
            figures[-1].append(_share(view.estimator.stabilities_[index]))
        if view.p_values is not None:
            figures[-1].append(
                "<1e-9" if view.p_values[index] < 1e-9 else f"{view.p_values[index]:.2g}"
            )
    heads, indent = _aligned(figures), len(figures[-1][0]) + 2
    room = max(shutil.get_terminal_size((100, 24)).columns - len(heads[0]) - 5, 40)
    if not view.members_agree:
        return _titled(view, shown, heads, room)
    shared = [["in common"]]
    for index in shown:
        own_type = view.type_of(index)
        kind = [f"type {as_text(own_type)}"] * (own_type is not None and view.kind != "property")
        shared.append(_wrapped([*kind, *view.traits(index)], room // 2))
    width = max(_width(line) for cell in shared for line in cell)
    members = [["members"]]
    members += [_wrapped(_members(view, index), room - width) for index in shown]
    lines = []
    for place, (head, common, own) in enumerate(zip(heads, shared, members, strict=True)):
        for first, middle, last in zip_longest([head], common, own, fillvalue=""):
            padding = " " * (width - _width(middle) + 2 * bool(width))
            lines.append(f"{first:{len(head)}}  {middle}{padding}{last}".rstrip())
        if place:
            lines += _finding_lines(view, shown[place - 1], indent)
    return lines


def _titled(view: ResultView, shown: range, heads: list[str], room: int) -> list[str]:
    """Each group's title beside its figures, and below them its findings and its members."""
    lines, indent = [f"{heads[0]}  title"], len(str(shown[-1])) + 2
    for head, index in zip(heads[1:], shown, strict=True):
        own_type = view.type_of(index)
        kind = f" (type {_printable(own_type)})" * (own_type is not None)
        lines.append(f"{head}  {_printable(view.heading_of(index))}{kind}")
        lines += _finding_lines(view, index, indent)
        members = _wrapped(_members(view, index), room + len(head) - indent - 7, 2)
        for word, line in zip_longest(["members:"], members, fillvalue=""):
            lines.append(f"{'':{indent}}{word:9}{line}")
    return lines


def _members(view: ResultView, index: int) -> list[str]:
    return [view.network.display_names[vertex] for vertex in view.listed_members(index)]


def _finding_lines(view: ResultView, index: int, indent: int) -> list[str]:
    # That a group keeps to itself is no news.
    findings, texts = [own for own in view.findings(index) if not own.is_about(index)], []
    for kind, limit in _MOST_FINDINGS.items():
        texts += [_printable(finding.text) for finding in findings if finding.kind == kind][:limit]
    if len(texts) < len(findings):
        texts[-1] += f"; and {len(findings) - len(texts):,} more"
    if note := view.unknown_note(index):
        texts.insert(0, _printable(note))
    return [f"{'':{indent}}- {text}" for text in texts]


def _printable(item: Any) -> str:
    """Control characters in a name must not reach the terminal."""
    return "".join(c if c.isprintable() else " " for c in as_text(item))


def _width(text: str) -> int:
    letters: Iterable[str] = (c for c in text if not unicodedata.combining(c))
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in letters)


def _wrapped(items: Sequence[Any], width: int, most_lines: int = _MOST_LINES) -> list[str]:
    """The items on a few lines, none split, and a count of those that did not fit."""
    lines, comma = [""], ";" if any(isinstance(own, str) and "," in own for own in items) else ","
    for position, item in enumerate(items):
        text = _printable(item)
        text = text if len(text) < width else text[: width - 4] + "..."
        n_after = len(items) - position - 1
        text += comma * bool(n_after)
        if lines[-1] and _width(f"{lines[-1]} {text}") > width:
            lines.append("")
        if len(lines) > most_lines and n_after:
            return [*lines[:-1], f"and {n_after + 1:,} more"]
        lines[-1] = f"{lines[-1]} {text}".lstrip()
    return lines
