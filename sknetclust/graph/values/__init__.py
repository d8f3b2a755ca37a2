"""Single cells as numbers, dates or names, without losing a digit or splitting a vertex in two."""
