"""Seeded graphs whose groups are known, or that have none. The tests use them too."""

import numpy as np
from scipy import sparse
from sklearn.neighbors import kneighbors_graph


def from_ends(sources, targets, n_vertices):
    is_edge = sources != targets
    entries = np.ones(is_edge.sum()), (sources[is_edge], targets[is_edge])
    one_way = sparse.csr_array(entries, (n_vertices, n_vertices))
    return (one_way + one_way.T > 0).astype(float)


def noise(random, n_vertices, degree, skew=0.0):
    """A random graph in which the expected degrees fall with this power of their rank."""
    weights = np.arange(1, n_vertices + 1) ** -float(skew)
    ends = random.choice(n_vertices, (2, n_vertices * degree // 2), p=weights / weights.sum())
    return from_ends(*ends, n_vertices)


def blocks(random, sizes, degree, mixing):
    """A graph and its labels. The share ``mixing`` of the edges go anywhere, and the rest stay."""
    labels, sizes = np.repeat(range(len(sizes)), sizes), np.asarray(sizes)
    sources = random.integers(len(labels), size=int(len(labels) * degree) // 2)
    own = labels[sources]
    inside = (sizes.cumsum() - sizes)[own] + random.integers(sizes[own])
    anywhere = random.integers(len(labels), size=len(sources))
    targets = np.where(random.random(len(sources)) < mixing, anywhere, inside)
    return from_ends(sources, targets, len(labels)), labels


def nested_blocks(random, n_broad, n_parts, size):
    """Broad blocks of smaller ones, with the labels of both."""
    broad_edges, broad = blocks(random, [n_parts * size] * n_broad, 6, 0.2)
    fine_edges, fine = blocks(random, [size] * (n_broad * n_parts), 14, 0)
    return (broad_edges + fine_edges > 0).astype(float), broad, fine


def cliques(n_cliques, size):
    return sparse.csr_array(sparse.kron(sparse.eye_array(n_cliques), 1 - np.eye(size)))


def teams(random, n_vertices, n_teams, two_modes=False):
    """Near-cliques on random members, so that most vertices are in several. With their members."""
    members = [random.choice(n_vertices, random.integers(6, 12), False) for _ in range(n_teams)]
    items = (
        [n_vertices + random.choice(n_vertices, 7, False) for _ in members]
        if two_modes
        else members
    )
    pairs = np.array(
        [(u, v) for own, its in zip(members, items, strict=True) for u in own for v in its if u < v]
    )
    graph = from_ends(*pairs[random.random(len(pairs)) < 0.9].T, n_vertices * (1 + two_modes))
    return graph, [{*own.tolist(), *its.tolist()} for own, its in zip(members, items, strict=True)]


def neighbors(points, n_neighbors):
    arcs = sparse.csr_array(kneighbors_graph(points, n_neighbors))
    return arcs.maximum(arcs.T)


def tissue(random, n_cells, n_bands, n_neighbors):
    """Neighbours in a plane, whose bands show only in the features. With those, and the labels."""
    places = random.random((n_cells, 2))
    labels = (places[:, 0] * n_bands).astype(int)
    return (
        neighbors(places, n_neighbors),
        random.normal(random.normal(0, 0.5, (n_bands, 40))[labels]),
        labels,
    )


def _pairs(random, classes, degree, share, partner):
    """Ends of random arcs, of which ``share`` go to the ``partner`` of their source's class."""
    n_arcs, by_class = round(len(classes) * degree), np.argsort(classes, kind="stable")
    sources, sizes = random.integers(len(classes), size=n_arcs), np.bincount(classes)
    wanted = partner[classes[sources]]
    aimed = by_class[(sizes.cumsum() - sizes)[wanted] + random.integers(sizes[wanted])]
    targets = np.where(random.random(n_arcs) < share, aimed, random.permutation(sources))
    return np.unique([sources[sources != targets], targets[sources != targets]], axis=1)


def flows(random, sizes, partners, degree, noise):
    """Arcs from each class to its partner, but for a share of random ones; and the classes."""
    classes = random.permutation(np.repeat(range(len(sizes)), sizes))
    ends = _pairs(random, classes, degree, 1 - noise, np.array(partners))
    return sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), (len(classes),) * 2), classes


def factions(random, sizes, degree, noise):
    """Random edges that are positive within classes and negative between, but for a share."""
    classes = random.permutation(np.repeat(range(len(sizes)), sizes))
    ends = _pairs(random, classes, degree / 2, 0, np.arange(len(sizes)))
    u, v = np.unique(np.sort(ends, axis=0), axis=1)
    signs = np.where((classes[u] == classes[v]) != (random.random(len(u)) < noise), 1.0, -1.0)
    upper = sparse.csr_array((signs, (u, v)), (len(classes),) * 2)
    return upper + upper.T, classes


def correlations(random, sizes, n_samples, strength):
    """Of series that follow one common factor, each by its own amount, and their class's."""
    classes = random.permutation(np.repeat(range(len(sizes)), sizes))
    common, own = random.normal(size=n_samples), random.normal(size=(len(sizes), n_samples))
    series = np.outer(random.uniform(-0.1, 0.8, len(classes)), common)
    series += strength * random.uniform(0.6, 1.4, len(sizes))[classes, None] * own[classes]
    return np.corrcoef(series + random.normal(size=series.shape)), classes


def reviews(random, n_tastes, n_users, n_places, n_reviews, mixing):
    """Users who review places, with each vertex's features and type. The counts are for each taste.

    Two of a type's four features follow the taste. The share ``mixing`` of the reviews go anywhere,
    and popular places get more of them.
    """
    tastes = np.r_[np.repeat(range(n_tastes), n_users), np.repeat(range(n_tastes), n_places)]
    first_place, is_user = n_tastes * n_users, np.arange(len(tastes)) < n_tastes * n_users
    users = np.repeat(np.arange(first_place), 1 + random.poisson(n_reviews - 1, first_place))
    is_stray = random.random(len(users)) < mixing
    visited = np.where(is_stray, random.integers(n_tastes, size=len(users)), tastes[users])
    places = first_place + visited * n_places + (n_places * random.random(len(users)) ** 1.5)
    values = random.random((len(tastes), 8))
    values[:, [0, 1, 4, 5]] = random.normal(random.random((n_tastes, 4))[tastes], 0.04)
    values[is_user[:, None] != (np.arange(8) < 4)] = np.nan
    types = np.where(is_user, "user", "place")
    return from_ends(users, places.astype(int), len(tastes)), values, types


def signed_noise(random, n_vertices, degree, share_negative):
    """A random graph with random signs."""
    upper = sparse.triu(noise(random, n_vertices, degree), format="csr")
    upper.data = np.where(random.random(upper.nnz) < share_negative, -1.0, 1.0)
    return upper + upper.T


def directed_noise(random, n_vertices, degree, skew=0.0):
    """Random arcs. The expected degrees out and in fall with this power of two unrelated ranks."""
    weights = np.arange(1, n_vertices + 1) ** -float(skew)
    weights /= weights.sum()
    sources = random.choice(n_vertices, n_vertices * degree, p=weights)
    targets = random.choice(n_vertices, n_vertices * degree, p=random.permutation(weights))
    ends = np.unique([sources[sources != targets], targets[sources != targets]], axis=1)
    return sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), (n_vertices, n_vertices))


def tournament(random, n_players, share_played=1.0):
    """An arc from the winner to the loser of each game, where every game is a toss of a coin."""
    is_played = np.triu(random.random((n_players, n_players)) < share_played, 1)
    first_wins = random.random(is_played.shape) < 1 / 2
    return sparse.csr_array(1.0 * ((is_played & first_wins) | (is_played & ~first_wins).T))


def unrelated_correlations(random, n_series, n_samples):
    return np.corrcoef(random.normal(size=(n_series, n_samples)))


def suppliers(random, n_suppliers, n_customers, share_of_two=0.1):
    """Nearly a forest: so many customers a supplier, of whom a share also buy from a random one.

    The suppliers come first. Each vertex's label is its supplier.
    """
    labels = np.r_[range(n_suppliers), np.repeat(range(n_suppliers), n_customers)]
    customers = np.arange(n_suppliers, len(labels))
    of_two = customers[random.random(len(customers)) < share_of_two]
    sellers = np.r_[labels[customers], random.integers(n_suppliers, size=len(of_two))]
    return from_ends(np.r_[customers, of_two], sellers, len(labels)), labels


def topics_and_places(random, n_vertices):
    """Most edges follow five places, while the words and the other edges follow four topics.

    With the words, and the topics.
    """
    by_topic, topics = blocks(random, [n_vertices // 4] * 4, 8, 0.35)
    by_place = blocks(random, [n_vertices // 5] * 5, 12, 0.1)[0]
    order = random.permutation(n_vertices)
    chances = np.where(np.arange(400) % 4 == topics[:, None], 0.15, 0.02)
    words = sparse.csr_array(1.0 * (random.random(chances.shape) < chances))
    return (by_topic + by_place[order][:, order] > 0) * 1.0, words, topics
