"""Whether groups are beyond chance, however they were found.

- `null`: chance, as a random graph that keeps every vertex's degree
- `divisions`: the model of groups that divide the graph
- `groups`: the test of a single small group
- `relations`: the model of divisions by arcs, or by friends and foes

The judges weigh how unlikely the edges are by chance against the number of ways to choose such
groups.
"""
