"""The network problem as a program, for export and for a user's own rules."""
