import io
from itertools import combinations

import matplotlib
import matplotlib.pyplot as plt
import pytest

from sknetclust import Graph
from sknetclust.plotting import plot_cluster, plot_graph, plot_layers, plot_links, plot_subspaces
from tests.given_clusters import Given, GivenLayers, many_groups, two_groups

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize(
    "plot", [plot_graph, plot_cluster, plot_subspaces, plot_layers, plot_links]
)
def test_draws_on_the_given_axes_and_names_stay_text(plot):
    model = two_groups([r"$\bad$", "<b>x</b>", *"cdefg"], [r"$\worse$", "_x"], links=[(0, 1)])
    ax = plt.subplots()[1]
    display = plot(model, ax=ax)
    assert display.ax_ is ax and ax.has_data() and len(plt.get_fignums()) == 1
    display.figure_.savefig(io.BytesIO())  # A name taken for a formula would raise here.


def test_a_shared_vertex_has_a_wedge_for_each_cluster():
    assert len(plot_graph(two_groups()).artists_["vertices"].get_paths()) == 6 + 2


def test_a_large_result_is_reduced_and_no_labels_collide():
    display = plot_graph(many_groups(500))
    assert display.ax_.get_title() == "Given: 12 of 500 clusters"
    display.figure_.canvas.draw()
    boxes = [text.get_window_extent() for text in display.artists_["labels"]]
    assert len(boxes) > 10 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_dimensions():
    labels = plot_cluster(two_groups(), 1).ax_.get_yticklabels()
    assert [label.get_text() for label in labels] == ["town: Rome"]
    display = plot_subspaces(two_groups())
    cells = display.artists_["cells"].get_array()
    assert cells.mask.tolist() == [[False, True], [True, True]]
    assert [(text.get_position(), text.get_text()) for text in display.ax_.texts] == [
        ((1, 1), "Rome")
    ]
    assert repr(display) == "<Display of 2 clusters>"
    assert cells[0, 0] == pytest.approx(100 * 1.5 / 7)


def test_relevant_layers_come_first():
    edges = {"source": [0, 0, 1], "target": [1, 1, 2], "layer": [*"abb"], "weight": [5, 0, 2]}
    display = plot_layers(GivenLayers().fit(Graph.from_edges(edges), [((0, 1, 2), (1,))]))
    assert [ax.get_title() for ax in display.ax_] == ["b: 0 to 2\n2 edges", "a\n1 edge"]


def test_no_clusters():
    empty = Given().fit(two_groups().network_.adjacency, [])
    assert plot_graph(empty).clusters_ == plot_subspaces(empty).clusters_ == []
    with pytest.raises(ValueError, match="no cluster 0"):
        plot_cluster(empty)
    with pytest.raises(TypeError, match="Only HSC"):
        plot_links(empty)


@pytest.mark.parametrize(
    ("members", "outlined"), [((0, 1, 2, 9), (0, 1, 2)), ((0, 1, 5, 9), range(10))]
)
def test_a_few_distant_members_do_not_stretch_an_outline(members, outlined):
    model = Given().fit(Graph.from_edges([(i, i + 1) for i in range(9)]), [(members, ())])
    display = plot_graph(model, positions={i: (i, 0) for i in range(10)})
    outline = display.artists_["hulls"][0].get_path()
    assert [i for i in range(10) if outline.contains_point((i, 0))] == list(outlined)
