"""The search for density-based clusters that DBCSC and HSC share.

- `problem` is the input. `region` holds some vertices of it, and `refine` finds the clusters among
  them in one subspace (DB-CSC, Definitions 1 to 4), by `refine_small`, `refine_large` or `pairs`.
- `tree` takes one step down the tree of subspaces. `siblings` tells what a node's siblings imply,
  and `node` is what the rules see.
- `queues` decides the clusters best first, unless they are redundant (Definitions 5 to 7).
- `fixpoint` finds the *path clusters*, through which HSC's paths run (TCSC, Algorithms 1 and 2).
- `search` runs it all, in `rounds` of `tasks`. `greedy` covers the graph if it is cut short.
  For Dask, `components` divides the graph, and `remote` shares the rounds.
- `packed` holds lists of clusters, and `admission` places new vertices.
"""
