"""A fitted estimator's best clusters, as a notebook shows them."""

from html import escape

from ..explaining.view import ResultView

_MOST_CLUSTERS, _MOST_MEMBERS, _MOST_TEXTS = 8, 8, 3


def top_clusters(view: ResultView) -> str:
    """An HTML table, with a line that says what it leaves out."""
    n_clusters, n_covered = len(view.clusters), int((view.estimator.labels_ >= 0).sum())
    rows = [_row("th", "cluster", "title", "size", "members", "what sets it apart")]
    for index, cluster in enumerate(view.clusters[:_MOST_CLUSTERS]):
        names = ", ".join(
            view.network.display_names[v] for v in view.listed_members(index)[:_MOST_MEMBERS]
        )
        names += ", …" * (len(cluster.vertices) > _MOST_MEMBERS)
        texts = "; ".join(finding.text for finding in view.findings(index, _MOST_TEXTS))
        texts = texts or view.unknown_note(index)
        rows.append(
            _row(
                "td", str(index), view.heading_of(index), f"{len(cluster.vertices):,}", names, texts
            )
        )
    note = (
        f"{view.opening} {n_clusters:,} cluster{'s' * (n_clusters != 1)}, covering "
        f"{n_covered:,} of {len(view.names):,} vertices."
    )
    note += " The search was cut short." * (not view.estimator.is_exact_)
    note += " These are the best; summary() lists them all." * (n_clusters > _MOST_CLUSTERS)
    if len(rows_of_levels := view.level_rows) > 1:
        counts = ", ".join(f"{row['groups']:,}" for row in rows_of_levels)
        note += f" This is level {view.level}. The levels have {counts} groups; see at_level()."
    table = f"<table>{''.join(rows)}</table>" * bool(n_clusters)
    # The classes keep a notebook from reading dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(note)}</p>{table}</div>'


def _row(tag: str, *cells: str) -> str:
    opened = f'<{tag} style="text-align: left; vertical-align: top">'
    return f"<tr>{''.join(f'{opened}{escape(cell)}</{tag}>' for cell in cells)}</tr>"
