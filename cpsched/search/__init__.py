"""A run, its budget and its supervision, and the tools that every method is built from."""
