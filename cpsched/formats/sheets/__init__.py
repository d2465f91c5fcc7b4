"""Sheets: from rows of cells to an instance. `table_instances` takes these steps in order.

- `headers`, `ssim`: a file's rows become a `table.Table`;
- `columns`, `schema`: which column holds what, for the problem at hand;
- `traffic`: the movements, by way of `airports`, `movements`, `statuses` and `time_columns`;
- `timeline`: when they are, by way of `moments`, `days` and `overnight`;
- `flight_tables`, with `ids` and `wake`, or else `demand_tables`: the instance's fields;
- `supplements`: what the user gives beside the sheet.

`knowledge` holds the words of real sources. What is special to a problem is in its own `sheet.py`.
"""
