"""The charts of `problems.charts`, drawn with matplotlib. Nothing outside here knows how."""
