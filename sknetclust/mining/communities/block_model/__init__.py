"""The degree-corrected block model, and the one inference for it.

Belief propagation refines a partition, gives each vertex its probabilities, measures the evidence
against chance, spreads known members and places new vertices.

- `inference`: the way in
- `edges`: the edges as the model counts them, and what chance expects of them
- `rates`: the model's parameters, and their estimates
- `prior`: what the groups' sizes and a vertex's features say before its edges do
- `propagation`: the compiled passing of messages

References
----------
Karrer and Newman (2011). Stochastic blockmodels and community structure in networks. Physical
Review E 83, 016107.
Decelle, Krzakala, Moore and Zdeborová (2011). Asymptotic analysis of the stochastic block model for
modular networks and its algorithmic applications. Physical Review E 84, 066106.
"""
