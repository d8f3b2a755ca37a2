"""Which files of which repositories each network is made from."""

from collections.abc import Callable
from dataclasses import dataclass

from .clones import Repository, SourceFile
from .network import Network, Size
from .recipes import airports, cells, documents, egos, neurons, products, proteins, social, students


@dataclass(frozen=True)
class Source:
    """A recipe, and the files whose paths it takes, in that order."""

    recipe: Callable[..., Network]
    files: list[SourceFile]
    size: Size
    """That of the network on which the published figures were measured."""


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
GRAPH_DATA = Repository("EdisonLeeeee/GraphData", "f8022c26b917")
SCANPY = Repository("scverse/scanpy", "fabadb9412c0")
BASS = Repository("zhengli09/BASS-Analysis", "81dfe7353093")
PYG_DATASETS = Repository("sisaman/pyg-datasets", "9a92bf1e84f7")
PM_SSL = Repository("melopeo/PM_SSL", "0dd6bf844922")
OPENFLIGHTS = Repository("jpatokal/openflights", "5a0360255a5a")
CONNECTOME_TOOLBOX = Repository("openworm/ConnectomeToolbox")
SCL_BIOINFO = Repository("YSHebron/scl-bioinfo", "f972e12ddb55")
CS199 = Repository("avancayetano/cs199-bioinformatics", "27214592cc3b")

YEAST_FILES = [
    *SCL_BIOINFO.files("data/Yeast/SGD_complexes.txt", "data/Yeast/CYC_complexes.txt"),
    *CS199.files("data/swc/complexes_CYC.txt", "data/databases/GSE3431_setA_family.pcl"),
]

SOURCES = {
    "polblogs": Source(
        documents.polblogs,
        NAGC.files("NAGC/data/polblog/polblog.cites", "NAGC/data/polblog/polblog.content"),
        Size(1_490, 33_430, 2),
    ),
    "lastfm_asia": Source(
        social.lastfm_asia,
        KARATECLUB.files(
            "dataset/node_level/lastfm/edges.csv", "dataset/node_level/lastfm/target.csv"
        ),
        Size(7_624, 55_612, 18),
    ),
    "citeseer": Source(
        documents.citations, GNN_BENCHMARK.files("data/npz/citeseer.npz"), Size(3_312, 9_072, 6)
    ),
    "cora": Source(
        documents.cora, GNN_BENCHMARK.files("data/npz/cora.npz"), Size(2_708, 10_556, 7)
    ),
    "amazon_photo": Source(
        products.amazon_photo,
        GRAPH_DATA.files("datasets/amazon_photo.npz"),
        Size(7_650, 238_162, 8),
    ),
    "webkb_cornell": Source(
        documents.linked_pages,
        CHEBYNET.files("data/cornell/cornell.cites", "data/cornell/cornell.content"),
        Size(195, 566, 5),
    ),
    "pbmc68k_reduced": Source(
        cells.pbmc68k_reduced,
        SCANPY.files("src/scanpy/datasets/10x_pbmc68k_reduced.zarr.zip"),
        Size(700, 16_580, 10),
    ),
    "starmap_bz5": Source(
        cells.starmap_bz5, BASS.files("data/starmap_mpfc.RData"), Size(1_049, 7_332, 4)
    ),
    "fb100_caltech": Source(
        students.facebook100,
        PYG_DATASETS.files("datasets/facebook100/Caltech36.mat"),
        Size(769, 33_312, 8),
    ),
    "news_bbc": Source(
        documents.news_bbc,
        PM_SSL.files("realworld_datasets/BBC4view_685/knn_10.mat"),
        Size(685, 35_804, 5),
    ),
    "cstr": Source(documents.cstr, COCLUST.files("datasets/cstr.mat"), Size(475, 16_157, 4)),
    "openflights": Source(
        airports.openflights,
        OPENFLIGHTS.files("data/airports.dat", "data/routes.dat", "data/countries.dat"),
        Size(3_214, 36_906, 17),
    ),
    "celegans": Source(
        neurons.celegans,
        CONNECTOME_TOOLBOX.files(
            "cect/data/SI 5 Connectome adjacency matrices.xlsx", "cect/data/all_cell_info.csv"
        ),
        Size(300, 3_669, 5),
    ),
    "collins_w": Source(
        proteins.yeast,
        SCL_BIOINFO.files("data/Yeast/Collins/Collins.txt") + YEAST_FILES,
        Size(1_622, 18_148, 145),
    ),
    "gavin": Source(
        proteins.yeast,
        SCL_BIOINFO.files("data/Yeast/Gavin/Gavin.txt") + YEAST_FILES,
        Size(1_855, 15_338, 143),
    ),
    "human_string": Source(
        proteins.human_string,
        SCL_BIOINFO.files("data/Human/STRING/STRING_Final.txt", "data/Human/Corum_complexes.txt"),
        Size(2_227, 17_130, 968),
    ),
    "fb_1684": Source(
        egos.facebook_ego,
        SNAP_FACEBOOK.files(
            "data/1684.edges", "data/1684.feat", "data/1684.circles", "data/1684.featnames"
        ),
        Size(792, 28_048, 16),
    ),
    "twitter_ego_144723379": Source(
        egos.twitter_ego,
        RUMOR_MITIGATION.files(
            "data/twitter/144723379.edges",
            "data/twitter/144723379.feat",
            "data/twitter/144723379.circles",
        ),
        Size(217, 3_960, 17),
    ),
    "email_eu_core": Source(
        social.email_eu_core,
        NETWORK_ANALYSIS.files("email-Eu-core.txt", "email-Eu-core-department-labels.txt"),
        Size(1_005, 32_128, 42),
    ),
    "football": Source(
        social.football, HYPERBOLIC_EMBEDDING.files("football.gml"), Size(115, 1_226, 12)
    ),
    "workplace": Source(
        social.workplace,
        SOCIOPATTERNS.files(
            "assets/data/workplace_InVS15_tij.dat.gz", "assets/data/workplace_InVS15_metadata.txt"
        ),
        Size(232, 8_548, 12),
    ),
}
