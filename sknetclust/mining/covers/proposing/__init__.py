"""Candidate groups at all scales. Nothing here says whether they are real.

Broad groups, which divide the graph:

- `broad`: the way in, and the graph that is divided
- `louvain`, `ensemble`: quick partitions, and many of them at all scales
- `consensus`: the one tree on which those agree most
- `settling`: moves of single vertices, once the tree is cut
- `points`, `likeness`: features as one more layer of edges

For arcs and signs:

- `spectrum`: divisions by the leading singular vectors
- `sorting`: moves of single vertices under that model

Fine groups, which may overlap:

- `fine`: the way in, and the starts. `cliques` makes one that overlaps already.
- `bonds`: weights and triangles as one strength for each edge
- `profiles`: each group's relevant features
- `cover`, `descent`: the objective, and the moves and merges that raise it

`features` makes both forms of the features.
"""
