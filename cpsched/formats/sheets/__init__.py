"""Rows of cells to flights and instances."""
