"""Limits on input, well above real use. They keep every sum inside 64 bits."""

FORMAT = 1
MAX_FILE_BYTES = 256 * 2**20
MAX_NESTING = 32
MAX_FLIGHTS = 1_000_000
MAX_RUNWAYS = 32
MAX_BANDS = 100  # in the cost of one flight
MAX_PERIODS = 100_000
MAX_COUNT = 1_000_000  # aircraft in a period, a queue or a limit
MAX_DEMAND = 10**8  # aircraft in a capacity instance
MAX_CURVE_POINTS = 10_000  # and the maxima of a curve given as lines
MAX_CURVE_LINES = 100
MAX_TIME = 10**11  # room for epoch seconds
MAX_HORIZON = 10**9  # from an instance's first time to its last, and any duration
MAX_COST = 10**9
MAX_TEXT = 1_000  # characters in an id or a class
MAX_ALIASED = 2_000_000  # values that the aliases of a YAML file stand for
MAX_CELLS = 50_000_000  # in a table
MAX_OUTLINES = 5_000  # features in a GeoJSON document
MAX_OUTLINE_POINTS = 500_000  # in all of its rings
MAX_CROSSINGS = 5_000  # of its rings with themselves

TOO_DEEP = f"nested past the limit of {MAX_NESTING} levels"

# Stands for "no limit" among 64-bit times and costs. A few of these still add up without overflow.
INFINITY = 2**60
