"""Choose the width against known clusters."""

from sklearn.model_selection import GridSearchCV

from sknetclust import GAMer
from sknetclust.datasets import make_attributed_graph
from sknetclust.metrics import e4sc_score
from sknetclust.model_selection import WholeGraph, make_cluster_scorer

planted = make_attributed_graph(10, random_state=0)
scoring = make_cluster_scorer(e4sc_score, planted.truth)
search = GridSearchCV(
    GAMer(min_size=8), {"width": [0.08, 0.1, 0.3]}, cv=WholeGraph(), scoring=scoring
)
search.fit(planted.X, adjacency=planted.adjacency)
print(search.best_params_, search.best_score_)
