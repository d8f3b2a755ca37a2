"""What sets groups apart, however they were found.

- `contrasts`, with `ranks` and `tails`: the members against the others, in each feature and layer
- `partners`: whom a group sends to, receives from and opposes
- `ordering`: which findings come first
- `wording`, `titles`: findings as sentences, and a short title for each group
- `missing`, `times`: groups whose values are unknown; features that are earlier or later
- `evidence`, `significance`: how much the members share, and whether shuffled data gives as much
- `members`: how central each member is
- `colours`: one colour for each group, in all pictures
- `view`: a fitted estimator's result, as the files, the report and the plots read it
"""
