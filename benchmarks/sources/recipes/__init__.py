"""Each function here makes one network from the paths of its source files."""
