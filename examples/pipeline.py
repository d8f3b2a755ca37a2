"""Impute and scale the features, then cluster."""

from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler

from sknetclust import GAMer
from sknetclust.datasets import make_attributed_graph

planted = make_attributed_graph(10, random_state=0)
pipe = make_pipeline(SimpleImputer(), MinMaxScaler(), GAMer(width=0.11, min_size=10))
pipe.fit(planted.X, gamer__adjacency=planted.adjacency)
print(pipe[-1].summary()[["size", "dims", "quality"]])
