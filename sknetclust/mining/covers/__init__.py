"""How far a set of overlapping clusters shortens a graph's description, and how to shorten it."""
