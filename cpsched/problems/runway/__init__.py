"""A runway and a time for each flight."""
