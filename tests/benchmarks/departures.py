"""Departures at ten times the usual size, and on days with more demand than can be served."""

import cpsched
from tests.benchmarks.measure import case, example, generated, scratch_file, solve, table

_SECONDS = 10


def large_departures():
    files = {
        "400 generated": generated("departure --flights 400"),
        "10,000 generated": generated("departure --flights 10000"),
        "1,000 generated at 130% load": generated("departure --flights 1000 --load 1.3"),
        "nyc-day-delay, ten days": _new_york(days=10, squeeze=1),
        "nyc-day-delay in 70% of the time": _new_york(days=1, squeeze=0.7),
    }
    table(case(name, solve(file, "--time-limit", _SECONDS)) for name, file in files.items())


def _new_york(days, squeeze):
    instance = cpsched.read(example("nyc-day-delay"))
    first = instance.queue[0].ready

    def moved(flight, day):
        ready = first + int((flight.ready - first) * squeeze) // 60 * 60 + 86_400 * day
        return flight.model_copy(update={"id": f"{flight.id}/{day}", "ready": ready})

    flights = [moved(flight, day) for day in range(days) for flight in instance.flights]
    file = scratch_file(f"nyc-{days}-{squeeze}.json")
    cpsched.write(instance.revised(flights=flights), file)
    return file
