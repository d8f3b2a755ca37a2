"""Readers for the formats of the source files. None of them runs code from a file."""
