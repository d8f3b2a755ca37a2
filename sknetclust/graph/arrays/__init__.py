"""The sparse matrices and arrays that the searches compute with."""
