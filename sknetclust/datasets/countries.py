"""A small real network, from two packages that hold its data."""

from contextlib import suppress
from importlib.metadata import distribution
from typing import Any

from ..graph import Graph

_YEAR = 2007  # Gapminder's last
# Gapminder's names that countryinfo does not know.
_CODES = {
    "Congo, Dem. Rep.": "COD",
    "Congo, Rep.": "COG",
    "Cote d'Ivoire": "CIV",
    "Hong Kong, China": "HKG",
    "Korea, Dem. Rep.": "PRK",
    "Korea, Rep.": "KOR",
    "West Bank and Gaza": "PSE",
    "Yemen, Rep.": "YEM",
}


def load_countries() -> Graph:
    """The countries that have a land border, joined by those borders.

    The borders, languages and currencies come from the package ``countryinfo``. Health and income
    are the Gapminder Foundation's figures for 2007, from the package ``gapminder``. That leaves
    out some countries, such as those of the former Soviet Union, whose values are then missing.

    Returns
    -------
    Graph
        Its features are ``life_expectancy`` in years, ``income`` a person in dollars a year, and
        the codes of the first ``language`` and ``currency``.

    Examples
    --------
    >>> from sknetclust.datasets import load_countries
    >>> load_countries().features.loc["Austria", "currency"]
    'EUR'
    """
    import countryinfo
    import pandas as pd

    facts = {own["ISO"]["alpha3"]: own for own in _all_facts(countryinfo) if own.get("borders")}
    facts.pop("SCG", None)  # Serbia and Montenegro, which are listed apart too
    pairs = {
        tuple(sorted([own["name"], facts[code]["name"]]))
        for own in facts.values()
        for code in own["borders"]
        if code in facts
    }
    # Importing gapminder needs pkg_resources, which newer Pythons lack.
    table = pd.read_csv(distribution("gapminder").locate_file("gapminder/gapminder.csv"))
    table = table[table["year"] == _YEAR]
    table.index = [_code_of(countryinfo, name) for name in table["country"]]
    table = table[table.index.notna()].reindex(list(facts))
    features = pd.DataFrame(
        {
            "life_expectancy": table["lifeExp"].round(1),
            "income": table["gdpPercap"].round(-1),
            "language": [next(iter(own.get("languages") or ()), None) for own in facts.values()],
            "currency": [next(iter(own.get("currencies") or ()), None) for own in facts.values()],
        }
    ).set_axis([own["name"] for own in facts.values()])
    return Graph.from_edges(sorted(pairs), features.loc[sorted(set().union(*pairs))])


def _all_facts(countryinfo: Any) -> list[dict[str, Any]]:
    return [country.info() for country in countryinfo.all_countries()]


def _code_of(countryinfo: Any, name: str) -> str | None:
    with suppress(countryinfo.CountryNotFoundError):
        return _CODES.get(name) or countryinfo.CountryInfo(name).iso(3)
    return None
