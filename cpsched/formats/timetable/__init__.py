"""A timetable and a map, made into flights on a graph of airports and sectors.

`geography` reads what the user gives beside the timetable, and `building` runs the steps.
`airports` and `times` put the flights on the globe and on one clock, `geojson` and `airspace` cut
their tracks into sectors, `limits` and `storms` restrict the nodes, and `detours` avoids storms.
"""
