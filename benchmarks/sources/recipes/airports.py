"""Routes among airports, whose regions in the United Nations' M49 scheme are the known groups."""

from pathlib import Path

import countryinfo
import pandas as pd

from ..network import Network, arcs_between, groups_by_label, without_loops

# The airports' countries that OpenFlights' own list of countries spells in another way.
ISO_CODES = {
    "Brunei": "BN",
    "Burma": "MM",
    "Cape Verde": "CV",
    "Congo (Brazzaville)": "CG",
    "Congo (Kinshasa)": "CD",
    "East Timor": "TL",
    "Faroe Islands": "FO",
    "Kyrgyzstan": "KG",
    "Macau": "MO",
    "Micronesia": "FM",
    "Saint Kitts and Nevis": "KN",
    "Saint Lucia": "LC",
    "Saint Pierre and Miquelon": "PM",
    "Saint Vincent and the Grenadines": "VC",
    "Swaziland": "SZ",
    "Virgin Islands": "VI",
    "Wallis and Futuna": "WF",
}
# The continents and regions where countryinfo has no region, or another than M49.
M49_CORRECTIONS = {
    "GB": ("Europe", "Northern Europe"),
    "ME": ("Europe", "Southern Europe"),
    "MM": ("Asia", "South-eastern Asia"),
    "RS": ("Europe", "Southern Europe"),
}


def openflights(airport_table: Path, route_table: Path, country_table: Path) -> Network:
    """An arc's weight counts the airlines that serve it. Airports without a route are left out."""
    airports = _columns(airport_table, {0: "id", 1: "name", 3: "country", 4: "iata"})
    routes = _columns(route_table, {3: "source", 5: "target"})
    routes = routes[routes.isin(set(airports["id"])).all(axis="columns")]
    airports = airports[airports["id"].isin(routes.to_numpy().ravel())]

    codes = dict(_columns(country_table, {0: "name", 1: "code"}).to_numpy()) | ISO_CODES
    places = _continents_and_regions()
    continents, regions = zip(*(places[codes[name]] for name in airports["country"]), strict=True)
    return Network(
        truth=groups_by_label(regions),
        adjacency=without_loops(arcs_between(airports["id"].tolist(), routes.to_numpy())),
        node_names=[" ".join(own.split()) for own in airports["iata"] + " " + airports["name"]],
        other_truths={
            "continent": groups_by_label(continents),
            "country": groups_by_label(airports["country"]),
        },
    )


def _columns(table: Path, names: dict[int, str]) -> pd.DataFrame:
    # Namibia's code, NA, would otherwise be read as a missing value.
    cells = pd.read_csv(table, header=None, usecols=list(names), dtype=str, na_filter=False)
    return cells.rename(columns=names)


def _continents_and_regions() -> dict[str, tuple[str, str]]:
    facts = (country.info() for country in countryinfo.all_countries())
    places = {own["ISO"]["alpha2"]: (own.get("region"), own.get("subregion")) for own in facts}
    return places | M49_CORRECTIONS
