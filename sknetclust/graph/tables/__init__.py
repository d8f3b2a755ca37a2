"""What a table's columns mean, in a file or in memory.

`edge_columns` decides that for an edge table, and `column_kinds` for a vertex table. The other
modules carry those decisions out.
"""
