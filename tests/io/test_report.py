"""The report in a real browser."""

import os
import shutil

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

from benchmarks.planted import blocks, nested_blocks
from sknetclust import Communities, describe
from sknetclust.datasets import load_countries
from sknetclust.explaining.view import ResultView
from sknetclust.io import write_report
from sknetclust.io.results.report.heat import heat_map
from sknetclust.io.results.report.overview import overview
from sknetclust.plotting import plot_graph
from tests.given_clusters import Given, many_groups, two_groups

pytestmark = pytest.mark.slow


FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage --window-size=1400,900"
).split()


def start_browser():
    paths = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    binary, driver = next(filter(None, paths), None), shutil.which("chromedriver")
    if not (binary and driver):
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("no chromium and chromedriver on PATH")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = binary
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in FLAGS + ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(flag)
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


@pytest.fixture(scope="module")
def browser():
    with start_browser() as browser:
        yield browser


class Page:
    def __init__(self, browser):
        self.browser = browser

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return self.browser.execute_script(script, selector)

    def listed(self):
        return list(map(int, self.texts("#clusters td:first-child")))

    def press(self, text):
        self.browser.find_element("xpath", f"//button[.='{text}']").click()

    def search(self, text):
        box = self.browser.find_element("id", "search")
        box.clear()
        box.send_keys(text)


@pytest.fixture
def show(browser, tmp_path):
    def show(model, **options):
        write_report(model, tmp_path / "report.html", **options)
        browser.get((tmp_path / "report.html").as_uri())
        return Page(browser)

    yield show
    assert browser.get_log("browser") == []


def test_search_and_sorting(show):
    page = show(two_groups())
    assert page.listed() == [0, 1]
    assert page.texts("#traits td")[:2] == ["age", "30 to 32"]
    assert (len(page.texts("#detail circle")), len(page.texts("#detail line"))) == (3, 3)
    assert not page.browser.find_element("id", "inexact").is_displayed()
    page.press("Size")
    assert page.listed() == [1, 0]
    assert page.texts("#members button") == ["cy", "di", "ed", "flo"]
    page.press("Size")
    assert page.listed() == [0, 1]
    for query, expected in [("CY", [0, 1]), ("fl", [1]), ("rome", [1]), ("gus", [])]:
        page.search(query)
        assert page.listed() == expected
    assert page.texts("#status") == ["gus is in no cluster"]


def test_markup_in_names_stays_text(show):
    names = ["<b>x</b>", "</script><b>y", "<!--<script>", "$data", "e", "f", "g"]
    page = show(two_groups(names, ["<b>age</b>", "town"], is_exact=False), title="<b>t</b>")
    assert page.texts("#members button") == names[:3]
    assert names[0] in page.texts("#map text.name")
    assert page.texts("h1") == ["<b>t</b>"] and page.texts("b") == []
    assert page.browser.find_element("id", "inexact").is_displayed()


def test_ten_thousand_clusters(show):
    page = show(many_groups(10_000))
    page.press("Next")
    assert page.listed() == list(range(100, 200))
    page.press("Size")
    assert page.listed()[0] == 9999
    page.search("v300")
    assert page.listed() == [99, 100]


def test_no_clusters(show):
    page = show(Given().fit(two_groups().network_.adjacency, []))
    assert page.texts("#detail") == ["No clusters were found."]


def test_what_sets_a_community_apart(show):
    graph = nx.barbell_graph(8, 0)
    nx.set_node_attributes(graph, {v: "<i>x" if v < 8 else "y" for v in graph}, "side")
    page = show(Communities().fit(graph))
    assert page.texts("#findings td")[:2] == ["more often side <i>x: 100%, against 0%", "1.00"]
    assert "exact" not in page.texts("#overview")[0]
    page.search("side y")
    assert page.listed() == [1]


def test_significance_sorts_and_filters(show, browser):
    model = two_groups()
    assert (
        "p" not in show(model).texts("#clusters th")
        and not browser.find_element("id", "filter").is_displayed()
    )
    model.p_values_ = [0.4, 0.001]
    page = show(model)
    page.press("p")
    assert page.listed() == [1, 0]
    browser.find_element("id", "significant").click()
    assert page.listed() == [1]


def test_the_map_shows_all_clusters_and_can_be_clicked(show, browser):
    page = show(two_groups())
    assert len(page.texts("#map .vertex")) == 7 and "shared members" in page.texts("#legend span")
    browser.find_element("css selector", "#map .vertex[data-place='3']").click()
    assert page.texts("#which") == ["Cluster 1"]
    page.search("fl")
    assert len(page.texts("#map .disc.unlisted")) == 2  # The second is of those in no cluster.


@pytest.mark.parametrize("n_clusters", [1, 2, 60, 1000])
def test_the_circles_of_the_map_keep_apart(n_clusters):
    circles = np.array(overview(ResultView(many_groups(n_clusters)))["circles"])
    first, second = np.triu_indices(len(circles), 1)
    gaps = np.hypot(*(circles[first] - circles[second])[:, :2].T)
    assert len(circles) >= n_clusters and (gaps > circles[first, 2] + circles[second, 2]).all()


def test_the_map_draws_the_vertices_with_titles_doubts_search_hover_and_zoom(show, browser):
    from selenium.webdriver import ActionChains

    model = Communities().fit(load_countries())
    page = show(model)
    assert len(page.texts("#map .vertex")) == 163
    assert len(page.texts("#map .vertex.doubtful")) == np.count_nonzero(model.probabilities_ < 0.8)
    assert f"0 {model.summary()['title'][0]}" in page.texts("#map text.title")
    radii = {}
    for name in "China", "Lesotho":
        page.search(name)
        assert page.texts("#map text.found") == [name]
        dot = browser.find_element("css selector", "#map .vertex.match")
        radii[name] = float(dot.get_attribute("r"))
    assert radii["China"] > radii["Lesotho"]
    ActionChains(browser).move_to_element(dot).perform()
    assert page.texts("#map .vertex.match title")[0].startswith("Lesotho, 1 edge")
    assert browser.find_element("css selector", "#map .hovered").get_attribute("d").count("M") == 1
    width = dot.size["width"]
    page.press("+")
    assert dot.size["width"] > 1.5 * width


def test_a_large_map_has_each_groups_most_connected_vertices_and_says_so(show):
    graph, labels = blocks(np.random.default_rng(0), [4000, 2000, 3], 6, 0.1)
    described = describe(graph, labels)
    drawn = np.isin(np.arange(len(labels)), overview(ResultView(described))["vertices"])
    degrees = graph.sum(axis=1)
    for group in range(3):
        is_member = labels == group
        assert degrees[is_member & drawn].min() >= degrees[is_member & ~drawn].max()
    assert f"Drawn: {drawn.sum():,} of 6,003 vertices" in show(described).texts("#drawn")[0]


@pytest.mark.parametrize("size", [1, 2, 30, 400])
def test_vertices_lie_in_their_discs_and_keep_apart(size):
    graph, labels = blocks(np.random.default_rng(0), [size] * 3 + [20], 4, 0.2)
    layout = overview(ResultView(describe(graph, labels)))
    points = np.array(layout["points"])
    circles = np.array(layout["circles"])[labels[layout["vertices"]]]
    assert (np.hypot(*(points - circles[:, :2]).T) < circles[:, 2]).all()
    assert pdist(points).min() > 0.7


def test_a_phone_needs_no_sideways_scrolling(show, browser):
    metrics = {"width": 390, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    try:
        show(Communities().fit(load_countries()))
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 390
        assert browser.find_element("css selector", "#map svg").size["width"] > 330
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_a_notebook_shows_the_top_clusters():
    graph = nx.relabel_nodes(nx.barbell_graph(8, 0), {0: "<b>ann"})
    assert "<table><tr><th" not in Communities()._repr_html_()
    shown = Communities().fit(graph)._repr_mimebundle_()["text/html"]
    assert "found 2 clusters" in shown and "7, 1, 2, 3, 4, 5, 6, &lt;b&gt;ann" in shown


def test_the_report_steps_down_into_a_groups_parts_and_up_again(show, browser):
    graph = nested_blocks(np.random.default_rng(0), 3, 4, 30)[0]
    model = Communities(level=-2).fit(None, adjacency=graph)
    finest, page = model.at_level(-1), show(model)
    parts = np.flatnonzero(finest.parents_ == 0).tolist()
    assert page.listed() == list(range(model.n_clusters_))
    browser.find_elements("css selector", "#steps button")[-1].click()
    assert page.listed() == parts and len(page.texts("#map .disc")) == finest.n_clusters_
    assert page.texts("#which") == [f"Cluster {parts[0]} of level {finest.level_}"]
    page.press("Back up")
    assert page.texts("#which") == [f"Cluster 0 of level {model.level_}"]
    page.press(f"Level {finest.level_}: {finest.n_clusters_} clusters")
    assert page.listed() == list(range(finest.n_clusters_))
    assert not browser.find_element("id", "doubtful").is_displayed()


def test_groups_that_may_be_chance_are_marked(show, browser):
    with pytest.warns(UserWarning, match="may be chance"):
        show(Communities().fit(nx.barbell_graph(3, 0)))
    assert browser.find_element("id", "doubtful").is_displayed()
    assert not browser.find_element("id", "levels").is_displayed()


def test_titles_whole_findings_a_heat_map_and_one_colour_for_each_group(show, browser):
    model = Communities().fit(load_countries())
    page, summary = show(model), model.summary()
    assert page.texts("#clusters strong") == summary["title"].tolist()
    assert model.explain(0)["text"][0] in page.texts("#clusters td div div")
    cells = browser.find_elements("css selector", "#clusters td")
    assert all(own.get_property("scrollWidth") <= own.get_property("clientWidth") for own in cells)
    assert browser.find_element("id", "detail").size["height"] > 500
    marks = plot_graph(model, ax=Figure().subplots()).artists_["legend"].legend_handles
    for index, mark in enumerate(marks):
        circle = browser.find_element("css selector", f"#map circle[data-id='{index}']")
        assert mark.get_color() in circle.get_attribute("style")
    assert len(page.texts("#heat tbody tr")) == model.n_clusters_
    browser.find_elements("css selector", "#heat tbody tr")[2].click()
    assert page.texts("#detail h2") == [summary["title"][2]]
    assert page.texts("#members button")[:3] == summary["vertices"][2][:3]


def test_the_heat_maps_cells_are_the_findings_effects():
    model = Communities().fit(load_countries())
    heat, first = heat_map(ResultView(model)), model.explain(0).iloc[0]
    assert heat["cells"][0][0] == pytest.approx(first["effect"], abs=0.006)
