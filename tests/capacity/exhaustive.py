"""Small random instances as plain data, and every schedule that they have."""

from functools import cache
from itertools import permutations, product
from random import Random

from tests.curves import points_in, small_curve, small_weather

PARTS = 300  # of a unit of cost, in which every rate below is whole


def small_instance(seed, *, replanned=False):
    random = Random(seed)
    count = random.choice([1, 2, 2, 3])
    periods = random.randint(1, {1: 5, 2: 3, 3: 2}[count])
    most = {1: 4, 2: 2, 3: 1}[count]

    def series():
        return [random.randint(0, most) for _ in range(periods)]

    airports = [
        {
            "id": name,
            "curve": small_curve(random, 3 if count == 1 else 2),
            "weather": small_weather(random, periods),
            "arrivals": series(),
            "departures": series(),
            "arrival_queue": random.choice([0, 0, 2]),
            "departure_queue": random.choice([0, 0, 1]),
            "planned": list(zip(series(), series(), strict=True)) if replanned else [],
        }
        for name in "ABC"[:count]
    ]
    pairs = list(permutations("ABC"[:count], 2))
    diversions = [
        {
            "from": source,
            "to": target,
            "cost": random.choice([0, 0, 0.5, 1.25, 1 / 3, 0.35]),
            "limit": random.choice([None, None, 0, 1]),
            "planned": series() if replanned else [],
        }
        for source, target in random.sample(pairs, min(len(pairs), random.randint(0, 2)))
    ]
    return {
        "airports": airports,
        "diversions": diversions,
        "alpha": random.choice([0, 0.35, 1 / 3, 0.5, 0.5, 0.5, 0.75, 1]),
        "strategy": random.choice([None, "arrivals", "balance", "departures"]),
        "change_cost": random.choice([0.1, 1.5, 1 / 3]) if replanned else 0,
    }


def least(data, score):
    """The least sum over periods of `score(queues, counts diverted, changes)`, a tuple."""

    @cache
    def onwards(period, queues):
        if period == len(data["airports"][0]["arrivals"]):
            return tuple(0 for _ in score(queues, [0] * len(data["diversions"]), 0))
        return min(
            tuple(map(sum, zip(score(*step), onwards(period + 1, step[0]), strict=True)))
            for step in _steps(data, period, queues)
        )

    return onwards(0, _opening(data))


def best_score(data):
    """The cost in parts, the diversions, and then the delays that the strategy cares for."""
    alpha, tolls = _parts(data["alpha"]), [_parts(pair["cost"]) for pair in data["diversions"]]
    change_cost = _parts(data["change_cost"])

    def score(queues, counts, changes):
        cost = sum(2 * (alpha * a + (PARTS - alpha) * d) for a, d in queues) + change_cost * changes
        cost += sum(toll * count for toll, count in zip(tolls, counts, strict=True))
        return cost, *tie_score(data, queues, counts)

    return least(data, score)


def tie_score(data, queues, counts):
    arrivals, departures = map(sum, zip(*queues, strict=True))
    by_strategy = {
        None: (),
        "arrivals": (arrivals,),
        "departures": (departures,),
        "balance": (sum(abs(a - d) for a, d in queues), arrivals),
    }
    unweighted = arrivals + departures if data["alpha"] in (0, 1) else 0
    return sum(counts), unweighted, *by_strategy[data["strategy"]]


def non_dominated(data):
    states = {_opening(data): {(0, 0)}}
    for period in range(len(data["airports"][0]["arrivals"])):
        reached = {}
        for queues, delays in states.items():
            for left in {step[0] for step in _steps(data, period, queues)}:
                a, d = map(sum, zip(*left, strict=True))
                reached.setdefault(left, set()).update((x + a, y + d) for x, y in delays)
        states = reached
    pairs = set().union(*states.values())
    return sorted(
        p for p in pairs if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in pairs)
    )


def _steps(data, period, queues):
    airports, pairs = data["airports"], data["diversions"]
    allowed = [points_in(airport, period) for airport in airports]
    for counts in product(*(range(3 if p["limit"] is None else p["limit"] + 1) for p in pairs)):
        moves = list(zip(pairs, counts, strict=True))
        options = []
        for airport, (arrivals, departures), points in zip(airports, queues, allowed, strict=True):
            due = airport["arrivals"][period] - sum(
                n for p, n in moves if p["from"] == airport["id"]
            )
            arrivals += due + sum(n for p, n in moves if p["to"] == airport["id"])
            departures += airport["departures"][period]
            options.append(
                [
                    ((arrivals - a, departures - d), _changes(airport["planned"], period, (a, d)))
                    for a, d in points
                    if due >= 0 and a <= arrivals and d <= departures
                ]
            )
        moved = sum(abs(n - pair["planned"][period]) for pair, n in moves if pair["planned"])
        for choice in product(*options):
            yield tuple(left for left, _ in choice), counts, moved + sum(n for _, n in choice)


def _changes(planned, period, served):
    return sum(abs(x - y) for x, y in zip(planned[period], served, strict=True)) if planned else 0


def _opening(data):
    return tuple((each["arrival_queue"], each["departure_queue"]) for each in data["airports"])


def _parts(number):
    return round(PARTS * number)
