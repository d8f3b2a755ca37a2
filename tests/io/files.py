"""What the tests of the readers share."""

import warnings

from scipy import sparse

EDGES = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3), (4, 5), (4, 6), (4, 7), (5, 6), (5, 7)]
EDGES += [(6, 7), (3, 4)]
NAMES = "ann bob cy di eve fay gus hal".split()


def rows(form, header=""):
    """Two joined cliques as text. ``form`` may use u, v, their names a and b, k, w and kind."""
    lines = [
        form.format(
            u=u,
            v=v,
            a=NAMES[u],
            b=NAMES[v],
            k=k,
            w=(k + 1) / 4,
            kind=("kin", "work")[k % 2],
            i=k % 2 + 1,
        )
        for k, (u, v) in enumerate(EDGES)
    ]
    return "\n".join([header] * bool(header) + lines) + "\n"


def edge_set(graph, has_layers=True):
    """Each edge as its two names, its weight and perhaps its layer."""
    found = set()
    for name, layer in graph.layers.items():
        upper = sparse.triu(layer).tocoo()
        for u, v, weight in zip(upper.row, upper.col, upper.data.tolist(), strict=True):
            ends = sorted(map(str, graph.names[[u, v]]))
            found.add(
                (*ends, round(weight, 6), *[str(name)] * (has_layers and len(graph.layers) > 1))
            )
    return found


def with_warnings(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return call(), " ".join(str(each.message) for each in caught)
