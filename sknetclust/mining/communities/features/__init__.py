"""The vertices' features in the forms that the search uses.

- `embedding`: each vertex as a point in a few dimensions
- `association`: whether the points follow the graph at all
- `neighbors`: the points' nearest-neighbour graph
- `mixing`: that graph as one more layer, which follows the edges or leads them
- `redundancy`: how many times over the features say the same thing
"""
