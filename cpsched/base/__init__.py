"""Errors, times, limits on input, and the instance and result models. Knows no problem."""
