"""The search that GAMer and MiMAG share.

Each cluster belongs to its first vertex in the `ordering`, its root. `schedule` keeps the roots in
a heap by the best quality that they may still hold, and `visit` searches one of them depth-first,
for its best clusters within a band of qualities. `greedy` takes over if the budget runs short.

- `problem` is the input, and `neighborhood` loads a root's candidates (GAMer, Definition 7).
- `node` is what the rules see. `shapes` reasons about degrees, and `bands` about qualities.
- `features` and `layers` supply what differs between the two models: what a dimension is, and when
  a cluster is redundant.
- `acceptance` builds the result, in `containers`. `search` runs it all, with a `workspace` for
  each thread, and `remote` shares its rounds with Dask's workers.
- `maximal` is a quicker search for maximal cliques, and `admission` places new vertices.
"""
