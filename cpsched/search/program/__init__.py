"""An instance stated once, for other solvers to read and for users to add to."""
