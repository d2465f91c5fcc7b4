"""Files in and out. `reading` and `writing` are the doors.

<<<<<<< Updated upstream
A table comes in by these steps:
- `sources`, `delimited`, `workbook`: bytes to rows of text;
- `table`, `columns`: the header, and which column holds what;
- `cells`, `numerals`, `moments`, `wake`: one cell's value;
- `movements`, `days`, `timeline`: which rows count, and when they happen;
- `flight_tables`, `period_tables`, `network_tables`, `supplements`: the instance's fields;
- `table_instances`: all of these in order.

`instance_rows` goes the other way, and `schedule_sheets` reads a result's schedule back.
=======
`sources` tells a file's format. `grids` turns CSV, xlsx and frames into cells, and `sheets` turns
cells into an instance. `instance_rows` goes the other way, and `schedule_sheets` goes both ways for
results.
>>>>>>> Stashed changes
"""
