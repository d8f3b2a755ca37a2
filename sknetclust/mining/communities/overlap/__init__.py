"""Small groups that may overlap, and that leave out the vertices which belong to none.

- `search`: the way in, with the starts
- `similarity`: weights and triangles as one structural similarity for each edge
- `cliques`: a start whose groups overlap already
- `cover`, `local_search`: the description length, and the moves and merges that shorten it
- `connected`, `significance`: which of the groups are kept
"""
