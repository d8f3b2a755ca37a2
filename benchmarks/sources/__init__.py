"""Builds the labelled networks from git clones: ``python -m benchmarks.sources CLONES``."""
