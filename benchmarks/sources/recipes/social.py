"""Networks of people and teams that come as a list of edges and a list of labels."""

from pathlib import Path

import networkx as nx
import pandas as pd

from ..formats.text import read_fields
from ..network import Network, arcs_between, groups_by_label, simple, undirected


def football(gml: Path) -> Network:
    # Some editions list a game twice, which networkx accepts only in a multigraph.
    graph = nx.parse_gml(gml.read_text("utf-8").replace("directed 0", "directed 0 multigraph 1"))
    teams = list(graph)
    return Network(
        truth=groups_by_label(graph.nodes[team]["value"] for team in teams),
        adjacency=simple(arcs_between(teams, graph.edges())),
        node_names=teams,
    )


def email_eu_core(mails: Path, departments: Path) -> Network:
    department_of = dict(read_fields(departments))
    people = sorted(department_of, key=int)
    return Network(
        truth=groups_by_label(int(department_of[person]) for person in people),
        adjacency=simple(arcs_between(people, read_fields(mails))),
        node_names=people,
    )


def workplace(contacts: Path, departments: Path) -> Network:
    """An edge's weight counts the 20-second intervals in which the two were face to face."""
    department_of = dict(read_fields(departments))
    people = list(department_of)
    arcs = arcs_between(people, (pair for _time, *pair in read_fields(contacts)))
    return Network(
        truth=groups_by_label(department_of.values()),
        adjacency=undirected(arcs + arcs.T),
        node_names=people,
    )


def lastfm_asia(friendships: Path, countries: Path) -> Network:
    listeners = pd.read_csv(countries).sort_values("id")
    return Network(
        truth=groups_by_label(listeners["target"]),
        adjacency=simple(arcs_between(listeners["id"].tolist(), pd.read_csv(friendships).values)),
    )
