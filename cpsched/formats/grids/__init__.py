"""CSV and xlsx: bytes to rows of cells, and back."""
