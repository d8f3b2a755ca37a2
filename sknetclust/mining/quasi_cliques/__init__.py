"""The search that GAMer and MiMAG share.

Each cluster belongs to its first vertex in a degeneracy order, its root. `schedule` keeps the roots
in a heap by the best quality that they may still hold, and `visit` searches one of them
depth-first, for its best clusters within a band of qualities. `features` and `layers` supply what
differs between the two models: what a dimension is, and when a cluster is redundant.
"""
