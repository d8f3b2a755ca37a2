"""Which of the proposals that are beyond chance become levels, and which level stands out most.

- `cuts`: the tree's cuts, and how prominent each is
- `distinctness`: how clearly the fine groups stand apart
- `arranging`: the levels in order, and the default among them
"""
