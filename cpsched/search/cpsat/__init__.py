"""The one place that runs CP-SAT. Importing it takes 0.6 s, so import it late."""
