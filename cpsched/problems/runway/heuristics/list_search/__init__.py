"""Simulated annealing over the list that list scheduling follows, under terminal-area rules.

`annealing.py` works on each runway's sequence and pools its times, so it can trade earliness for
lateness but knows only separations. This search knows every limit, and lets no flight go early.
"""
