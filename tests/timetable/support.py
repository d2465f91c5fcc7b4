"""Boxes on a map, and timetables between invented airports on the equator."""

import cpsched

# W and E are 9 degrees apart, which is 1,002 km.
AIRPORTS = {
    "W": {"lat": 0, "lon": 0.5, "zone": "UTC"},
    "E": {"lat": 0, "lon": 9.5, "zone": "UTC"},
}
HEADER = "date,flight,origin,destination,STD,STA\n"
ONE_FLIGHT = HEADER + "2030-06-14,F1,W,E,08:00,09:30\n"


def ring(west, east, south=-1, north=1):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def area(name, *rings, **properties):
    geometry = {"type": "Polygon", "coordinates": list(rings)}
    return {"type": "Feature", "properties": {"name": name, **properties}, "geometry": geometry}


def box(name, *edges, **properties):
    return area(name, ring(*edges), **properties)


def storm(*edges, share=0, start="08:00Z", end="10:00Z"):
    return box("cell", *edges, share=share, **{"from": start, "to": end})


def collection(*features):
    return {"type": "FeatureCollection", "features": list(features)}


WORLD = [box("ALL", -180, 180, -90, 90)]


def build(folder, table=ONE_FLIGHT, sectors=WORLD, limits=None, settings=None, **options):
    """In units of a minute."""
    (file := folder / "timetable.csv").write_text(table)
    return cpsched.read(
        file,
        sectors=collection(*sectors),
        limits=AIRPORTS | (limits or {}) if isinstance(limits, dict | None) else limits,
        settings={"time_unit": 60, **(settings or {})},
        **options,
    )


def warned(instance, words):
    return any(words in warning for warning in instance.warnings)
