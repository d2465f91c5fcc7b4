"""The two CP-SAT models: one counts aircraft by period, and one has an interval for each."""
