"""Many partitions of a graph at all resolutions, and the one tree on which they agree most.

- `ensemble`: the partitions, and the small parts that are the tree's leaves
- `space`: the space in which two vertices are near if the partitions seldom part them
- `dendrogram`, `ward`: a tree of merges, and Ward's method for building one
- `pruning`: which of the tree's splits are beyond chance
- `cuts`: the way in. It cuts the tree, and says how prominent each cut is

References
----------
Jeub, Sporns and Fortunato (2018). Multiresolution consensus clustering in networks. Scientific
Reports 8, 3259.
"""
