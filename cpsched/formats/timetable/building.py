"""Flies a timetable's rows through the sectors, and builds the graph and limits around them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from statistics import median_low
from typing import Any

from cpsched.base.clock import MIDNIGHT, Clock
from cpsched.base.errors import InputError, located
from cpsched.base.fields import suggestion
from cpsched.base.instance import Instance
from cpsched.base.notes import note, warn
from cpsched.base.result import Row
from cpsched.base.text import counted, listed, quoted
from cpsched.formats.sheets.supplements import Supplements
from cpsched.formats.sheets.table import Table
from cpsched.formats.timetable.airports import known_airport, read_ends
from cpsched.formats.timetable.airspace import OUTSIDE, Airspace, distance
from cpsched.formats.timetable.detours import Detours
from cpsched.formats.timetable.geography import Geography
from cpsched.formats.timetable.geojson import drawn
from cpsched.formats.timetable.limits import (
    OF_SECTORS,
    Peaks,
    fill_missing,
    peak_demand,
)
from cpsched.formats.timetable.rotations import link_rotations
from cpsched.formats.timetable.routes import stays, timed_route
from cpsched.formats.timetable.spans import read_span
from cpsched.formats.timetable.times import CRUISE, clock_times, counted_times

_WINDOW = 15 * 60  # seconds that rates count over, unless the user says
_FORESIGHT = 60 * 60  # A flight that is due so many seconds before a storm may be delayed into it.
_WORKED_OUT = ("route", "transit", "alternatives", "pinned_times", "planned_time")


def through_sectors(
    table: Table, read: Row, seconds: int, given: Supplements, bare: Instance
) -> Row:
    """The fields of an instance, from those that were `read` with times in units of `seconds`.

    `bare` is the instance with the user's settings, but with no flights yet.
    """
    assert given.geography
    geography, settings = given.geography, dict(bare)
    for name in filter(table.__contains__, _WORKED_OUT):
        warn(f"{table.title(name)} is not used, as each flight is put on its great circle")
    flights = [{k: v for k, v in each.items() if k not in _WORKED_OUT} for each in read["flights"]]
    day = _Day(table, flights, settings, geography)
    day.fly(read["epoch"], seconds, given)
    link_rotations(table, flights, bare.time_unit, is_stated="turnaround" in bare.model_fields_set)
    day.state_limits()
    peaks = peak_demand(flights, settings["window"] or max(1, _WINDOW // bare.time_unit))
    fill_missing(day.nodes, peaks, geography.load)
    day.add_storms(peaks)
    fields = day.fields()
    stated = given.fields.get("restrictions", [])
    return fields | {
        "restrictions": stated + fields["restrictions"] if isinstance(stated, list) else stated
    }


class _Day:
    """The instance as it grows. Its steps change `flights` in place."""

    def __init__(
        self, table: Table, flights: list[Row], settings: Mapping[str, Any], geography: Geography
    ) -> None:
        self._table, self._flights, self._geography = table, flights, geography
        self._settings, self._unit = settings, int(settings["time_unit"])
        own = {row.airport.code: row.airport for row in geography.stated if row.airport}
        own = {code: each for each in own.values() for code in each.other_codes} | own
        self._ends = read_ends(table, own)
        self._airports = {airport.code: airport for pair in self._ends for airport in pair}
        sectors = [each._replace(name=self._apart(each.name)) for each in geography.sectors]
        self._airspace = Airspace(sectors)
        self.nodes: dict[str, Row] = {
            code: _node(code, "airport", each.position) | {"name": each.name}
            for code, each in sorted(self._airports.items())
        }
        for name, shape, limits in sectors:
            centre = self._airspace.centres[name]
            self.nodes[name] = _node(name, "sector", centre) | limits | {"outline": drawn(shape)}
        self._clock, self._days_early = Clock(), 0
        self._restrictions: list[Row] = []
        self._storms: list[Row] = []

    def fly(self, epoch: str | None, seconds: int, given: Supplements) -> None:
        """Times are rounded up to whole units, so that no flight leaves before it is due."""
        table, unit = self._table, self._unit
        read = [each["departure"] for each in self._flights]
        if epoch is None and read:
            times = counted_times(table, self._ends, read, unit)
        else:
            times = clock_times(
                table, self._ends, epoch or MIDNIGHT, [t * seconds for t in read], given
            )
        self._clock, self._days_early = Clock(unit, times.epoch), times.days_early
        rows = zip(self._flights, self._ends, times.departures, times.durations, strict=True)
        for flight, (origin, destination), departure, duration in rows:
            leaves, lands = -(-departure // unit), -(-(departure + duration) // unit)
            track = self._airspace.track((origin.position, destination.position))
            flight |= {"departure": leaves, "origin": origin.code, "destination": destination.code}
            flight |= timed_route(origin.code, destination.code, track, max(1, lands - leaves))
        if rounded := [index for index, time in enumerate(times.departures) if time % unit]:
            warn(f"departures are rounded up to whole time units in {table.rows_named(rounded)}")
        self._warn_of_the_map()

    def state_limits(self) -> None:
        """The table of limits comes before the outlines' properties."""
        seen: dict[tuple[str, str], int] = {}
        for row in self._geography.stated:
            with located(row.place):
                for limit, most in row.limits.items():
                    if (node := self._node_named(row.node, limit)) is None:
                        continue
                    if row.span:
                        self._restrict(
                            node, read_span(*row.span, self._clock, self._days_early), {limit: most}
                        )
                    elif seen.setdefault((node, limit), most) != most:
                        raise InputError(f"an earlier row gives {quoted(node)} another `{limit}`")
                    else:
                        self.nodes[node][limit] = most

    def add_storms(self, peaks: Peaks) -> None:
        """Restrict the sectors under each storm, and give the flights through it ways around."""
        blocked: defaultdict[int, set[str]] = defaultdict(set)
        for storm in self._geography.storms:
            with located(storm.place):
                start, end = span = read_span(*storm.span, self._clock, self._days_early)
            covers = storm.covers(self._airspace.shapes)
            if unlimited := [name for name in covers if not self.nodes[name].keys() & OF_SECTORS]:
                warn(f"with no limit, a storm cuts the peak demand of {listed(unlimited, most=5)}")
            cuts = {name: storm.limits(self.nodes[name], covers[name], peaks) for name in covers}
            covers = {name: covers[name] for name in covers if cuts[name]}
            for name in covers:
                self._restrict(name, span, cuts[name])
            soonest, met = start - _FORESIGHT // self._unit, False
            for index, flight in enumerate(self._flights if covers else ()):
                under = (stay for stay in stays(flight) if stay.sector in covers)
                if any(stay.entry < end and stay.exit >= soonest for stay in under):
                    blocked[index].update(covers)
                    met = True
            if not met:
                shown = " to ".join(map(self._clock.show, span))
                cause = f"meets no flight from {shown} UTC" if covers else "restricts no sector"
                warn(f"the storm {quoted(storm.name)} {cause}")
            drawing = {"share": storm.share, "outline": drawn(storm.shape)}
            self._storms.append({"name": storm.name, "from": start, "to": end, **drawing})
        if blocked:
            self._add_alternatives(blocked)

    def fields(self) -> Row:
        """An edge's time is the usual stay in the sector that it leaves."""
        times: defaultdict[tuple[str, str], list[int]] = defaultdict(list)
        for flight in self._flights:
            for way in (flight, *flight.get("alternatives", ())):
                transit = [0, *way["transit"]][1 - len(way["route"]) :]
                for ends, time in zip(pairwise(way["route"]), transit, strict=True):
                    times[ends].append(time)
        if any(OUTSIDE in ends for ends in times):
            self.nodes[OUTSIDE] = {"id": OUTSIDE, "type": "sector"}
        for node in self.nodes.values():
            node |= _closed(node)
        edges = [
            {"source": source, "target": target, "time": median_low(times[source, target])}
            for source, target in sorted(times)
        ]
        own = {"time_unit": self._unit} | ({"storms": self._storms} if self._storms else {})
        graph = {"graph": own, "nodes": list(self.nodes.values()), "edges": edges}
        fields = {"epoch": self._clock.epoch, "graph": graph, "flights": self._flights}
        return fields | {"restrictions": self._restrictions}

    def _add_alternatives(self, blocked: Mapping[int, set[str]]) -> None:
        """A detour is flown at cruising speed, and costs what so long a wait in the air does."""
        routes = {tuple(flight["route"]): flight["route"] for flight in self._flights}
        detours, stuck = Detours(self._airspace, self._airports, routes.values()), []
        for index, sectors in sorted(blocked.items()):
            flight, (origin, destination) = self._flights[index], self._ends[index]
            direct = distance(origin.position, destination.position)
            for track in detours.around(origin.code, destination.code, frozenset(sectors)):
                longer = sum(each.metres for each in track) - direct
                extra = max(1, round(longer / CRUISE / self._unit))
                way = timed_route(
                    origin.code, destination.code, track, sum(flight["transit"]) + extra
                )
                if way["route"] != flight["route"]:
                    cost = extra * flight.get("air_cost", self._settings["air_cost"])
                    flight.setdefault("alternatives", []).append(way | {"cost": cost})
            if "alternatives" not in flight:
                stuck.append(index)
        note(f"{counted(len(blocked) - len(stuck), 'flight')} can fly around a storm")
        if stuck:
            warn(f"no way around a storm is found for {self._table.rows_named(stuck)}")

    def _warn_of_the_map(self) -> None:
        if overlaps := self._airspace.overlaps:
            pairs = listed((f"{one} before {other}" for one, other in overlaps), most=3)
            warn(f"where outlines overlap, only the smaller or else the first counts: {pairs}")
        routes = list(enumerate(flight["route"] for flight in self._flights))
        if rows := [index for index, route in routes if OUTSIDE in route]:
            warn(
                f"partly over no sector, where nothing limits them: {self._table.rows_named(rows)}"
            )
        if rows := [index for index, route in routes if len(route) == 2]:
            hint = "; are the points [longitude, latitude]?" * (len(rows) == len(routes))
            warn(
                f"over no sector, so only airports limit them: {self._table.rows_named(rows)}{hint}"
            )

    def _apart(self, sector: str) -> str:
        return f"{sector} (sector)" if sector in self._airports else sector

    def _node_named(self, name: str, limit: str) -> str | None:
        """None for an airport that exists, but that no flight of this day uses."""
        if limit in OF_SECTORS:
            if self._apart(name) in self._airspace.shapes:
                return self._apart(name)
            hint = suggestion(name, self._airspace.shapes)
            raise InputError(f"`{limit}` is for a sector, but none is called {quoted(name)}{hint}")
        for airport in self._airports.values():
            if name.upper() in (airport.code, *airport.other_codes):
                return airport.code
        if known_airport(name.upper()) or any(
            r.airport and r.node == name for r in self._geography.stated
        ):
            return None
        hint = suggestion(name, self._airports)
        raise InputError(f"`{limit}` is for an airport, but none has the code {quoted(name)}{hint}")

    def _restrict(self, node: str, span: tuple[int, int], limits: Row) -> None:
        self._restrictions.append(
            {"node": node, "from": span[0], "to": span[1], **limits, **_closed(limits)}
        )


def _node(name: str, type_: str, position: Sequence[float]) -> Row:
    return {"id": name, "type": type_, "lon": round(position[0], 4), "lat": round(position[1], 4)}


def _closed(limits: Row) -> Row:
    """A transit of 0 takes no capacity, so a sector with none must also allow no entries."""
    return {"entries": 0} if limits.get("capacity") == 0 else {}
