"""The graph classes, and what builds them. An input passes through three, in this order.

- `structure.Structure` holds the edges alone, as a reader found them. Users never see it.
- `container.Graph` adds the features and the types. It is what users hold, and suits any estimator.
- `network.Network` is a graph as one estimator reads it: validated, with its features encoded and
  its weights chosen. It is all that a search sees.
"""
