"""From bytes to rows of cells: unpacking, decoding, separators and numbers."""
