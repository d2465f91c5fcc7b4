"""Files in and out. `reading` and `writing` are the doors.

`sources` tells a file's format. `grids` turns CSV, xlsx and frames into cells, and `sheets` turns
cells into an instance. `instance_rows` goes the other way, and `schedule_sheets` reads a result's
schedule back.
"""
