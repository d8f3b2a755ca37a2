"""Which files of which repositories each network is made from."""

from collections.abc import Callable
from dataclasses import dataclass

from .clones import Repository, SourceFile
from .network import Network
from .recipes import documents, egos, social


@dataclass(frozen=True)
class Source:
    """A recipe, and the files whose paths it takes, in that order."""

    recipe: Callable[..., Network]
    files: list[SourceFile]


NAGC = Repository("seijimaekawa/NAGC", "66f8a590eaa1")
KARATECLUB = Repository("benedekrozemberczki/karateclub", "cb46a91df8dc")
GNN_BENCHMARK = Repository("shchur/gnn-benchmark", "1e72912a0810")
CHEBYNET = Repository("hazdzz/ChebyNet", "c8564bdb86c1")
COCLUST = Repository("franrole/cclust_package", "d301cf8d4073")
SNAP_FACEBOOK = Repository("jcatw/snap-facebook", "a0e3508b7b0e")
RUMOR_MITIGATION = Repository("tsinghua-fib-lab/DRL-Rumor-Mitigation", "16a378c7abf9")
NETWORK_ANALYSIS = Repository("paragk-10/Social-Network-Analysis", "ebbdf2303818")
HYPERBOLIC_EMBEDDING = Repository("DavidMcDonald1993/hyperbolic_embedding", "94e539f2178e")
SOCIOPATTERNS = Repository("SocioPatterns/sociopatterns.github.io", "2056f9797d6f")

SOURCES = {
    "polblogs": Source(
        documents.polblogs,
        NAGC.files("NAGC/data/polblog/polblog.cites", "NAGC/data/polblog/polblog.content"),
    ),
    "lastfm_asia": Source(
        social.lastfm_asia,
        KARATECLUB.files(
            "dataset/node_level/lastfm/edges.csv", "dataset/node_level/lastfm/target.csv"
        ),
    ),
    "citeseer": Source(documents.citations, GNN_BENCHMARK.files("data/npz/citeseer.npz")),
    "cora": Source(documents.cora, GNN_BENCHMARK.files("data/npz/cora.npz")),
    "webkb_cornell": Source(
        documents.linked_pages,
        CHEBYNET.files("data/cornell/cornell.cites", "data/cornell/cornell.content"),
    ),
    "cstr": Source(documents.cstr, COCLUST.files("datasets/cstr.mat")),
    "fb_1684": Source(
        egos.facebook_ego,
        SNAP_FACEBOOK.files(
            "data/1684.edges", "data/1684.feat", "data/1684.circles", "data/1684.featnames"
        ),
    ),
    "twitter_ego_144723379": Source(
        egos.twitter_ego,
        RUMOR_MITIGATION.files(
            "data/twitter/144723379.edges",
            "data/twitter/144723379.feat",
            "data/twitter/144723379.circles",
        ),
    ),
    "email_eu_core": Source(
        social.email_eu_core,
        NETWORK_ANALYSIS.files("email-Eu-core.txt", "email-Eu-core-department-labels.txt"),
    ),
    "football": Source(social.football, HYPERBOLIC_EMBEDDING.files("football.gml")),
    "workplace": Source(
        social.workplace,
        SOCIOPATTERNS.files(
            "assets/data/workplace_InVS15_tij.dat.gz", "assets/data/workplace_InVS15_metadata.txt"
        ),
    ),
}
