"""Whether groups are beyond chance, however they were found.

- `null`: chance, as a random graph that keeps every vertex's degree
- `divisions`: the model of groups that divide the graph
- `groups`: the test of a single small group

Both judges weigh how unlikely the edges are by chance against the number of ways to choose such
groups. They know the graph only as a list of nulls, so another kind of edge needs another `Null`.
"""
