"""The two CP-SAT models: one counts flights by period, and one has an interval for each."""
