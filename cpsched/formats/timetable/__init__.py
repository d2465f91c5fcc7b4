"""A timetable and a map, made into flights on a graph of airports and sectors.

`building` runs the steps. `airports` and `times` put the flights on the globe and on one clock,
`geojson` and `airspace` cut their tracks into sectors, `limits` and `storms` restrict the nodes,
and `detours` finds ways around the storms.
"""
