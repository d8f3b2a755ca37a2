"""The search of `Communities`: groups at several scales, and how sure they are.

docs/communities_model.md describes the model. `search` is the way in, and `constants` has the
numbers that shape an answer. In the order of a fit:

- `inputs`, `features`, `problem`: one weighted graph, and the features if they follow it
- `louvain`, `consensus`: many partitions at all resolutions, and the tree on which they agree
- `spectral`, `roles`: starts that the Louvain method cannot find
- `block_model`, `candidates`: the inference that refines a partition, and tests it against chance
- `broad`, `known`: the levels that are partitions
- `overlap`, `finest`: the level of small groups that may overlap
- `arranging`, `levels`: the levels in order, and the default
- `dividing`: a largest size for the groups
- `placing`: new vertices, and those without edges

`task` carries the seed, the threads and the clock, and `hasty` answers when the time is short.
`partitions` has sums over groups, and `migration` reads the fits of earlier releases.
"""
