"""A network's groups at every scale, for `Communities` and ``model_selection``.

`finding` is the way in. It keeps three questions apart, each in a package:

- `proposing`: which groups might there be? Any heuristic may serve.
- `judging`: could chance have made them? The model and its formulas are stated there.
- `choosing`: which scales become levels, and which of them stands out most?

Around them:

- `preparing`, `weights`: layers and their values as one weight for each edge
- `known`: a division around vertices whose groups are given
- `sides`: what arcs and negative edges add to the levels
- `finest`: the judged small groups as a level
- `levels`, `placing`: the result, and the groups of vertices that the search did not see
- `task`, `tree`, `parts`, `connected`: threads, and the structures that all stages use
- `migration`: pickles from before there were levels
"""
