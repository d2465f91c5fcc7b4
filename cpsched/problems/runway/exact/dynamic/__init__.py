"""A time-indexed dynamic program with Lagrangian bounds. Start at `program.py`."""
