"""The search of MixedGraphSeeds.

- `problem` is the input, and `pairs` gives the distances.
- `forests` finds the seeds (the paper's Algorithms 1 to 3).
- `node` is a seed as the rules refine it (Algorithm 4), with its weakest parts in a `tournament`.
- `profiles` grows a seed of properties (Equations 1 and 2), and `reaches` one of points.
- `search` runs it all.
"""
