"""A time-indexed model for CP-SAT, which proves long stretches of terminal-area traffic.

The interval model states every rule exactly, but its bounds are weak beyond a few dozen flights.
Here time is cut into *cells*, and a variable counts the flights that use a runway in a cell. The
linear relaxation of such a model is nearly as high as the optimum.

The model is a relaxation: round every time of a valid schedule down to its cell, and the result
is a solution that costs no more. So its bound always holds. Its solutions are checked, and where
the cells fit the data, as they do for timetables in whole minutes, they are valid schedules.
"""
