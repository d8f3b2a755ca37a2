"""Groups that the caller gives, and the vertices that they mean.

- `forms`: any accepted form of groups, as one `Grouping`
- `resolver`: the one rule for which vertex a name, an index or a number stands for
"""
