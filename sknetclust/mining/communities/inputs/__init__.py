"""From a network to the one weighted graph that is searched.

- `weights`: each edge's values in all layers, as one weight
- `layers`: how much each layer counts
- `full_tables`: what differs when most pairs have a value, as in a matrix of correlations
- `preparation`: the way in, and the vertices' canonical order
"""
