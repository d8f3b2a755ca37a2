"""Overlapping groups as a short description of a network: `Communities` and ``consolidate``.

- `search`, `task`: the way in, and what both searches are given
- `weights`, `ties`: layers, weights and triangles as one strength for each edge
- `profiles`: each group's relevant features, and the nats that those save
- `cover`: the groups, and the nats that they save in all
- `descent`: moves and merges that raise the saving
- `partitions`, `embedding`: cheap starts, from the edges and from the features
- `support`: the triangles and cycles that a group must have
- `growth`, `blocks`: the searches when the number of groups is unknown, and when it is given
- `rows`: sparse matrices for the kernels
- `consolidation`: the descent on a graph's plain edges, for ``model_selection``
"""
