"""A search's result as the user gets it.

- `cluster`: the record of one cluster
- `attributes`: a search's arrays as fitted attributes, and a choice of its clusters
- `ranking`: the order of a level's groups
- `tables`, `notebook`: ``summary()``, ``explain()`` and ``to_frame()``, and what a notebook shows
- `annotating`, `groupings`: groups onto the user's own objects, and from them
"""
