"""What the precedences imply: circles, narrower windows, and an order to place flights in."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from cpsched.problems.runway.problem import NEVER, Problem, Window
from cpsched.problems.runway.rules import Link


def find_circle(links: Sequence[Link]) -> list[Link]:
    """Precedences that lead from a flight back to it, and ask for time on the way; or none.

    A circle whose gaps are all 0 only asks its flights to go at the same time.
    """
    if not links:
        return []
    import networkx as nx

    graph = nx.DiGraph()
    for link in sorted(links, key=lambda link: link.gap):
        graph.add_edge(link.before, link.after, link=link)
    components = nx.strongly_connected_components(graph)
    component = {flight: number for number, flights in enumerate(components) for flight in flights}
    for link in links:
        if link.gap and component[link.before] == component[link.after]:
            way_back = nx.shortest_path(graph, link.after, link.before)
            return [link, *(graph.edges[ends]["link"] for ends in pairwise(way_back))]
    return []


def tightened(problem: Problem) -> Problem:
    """With windows cut to the times that the precedences leave, as in the critical path method.

    No schedule is lost. A flight is left with no window if that shows that none exists.
    """
    flights, links = problem.flights, problem.links
    if not links or not all(flight.windows for flight in flights):
        return problem
    if find_circle(links):
        return replace(problem, flights=[replace(flight, windows={}) for flight in flights])
    earliest = longest_paths([flight.earliest for flight in flights], links)
    backwards = [Link(after, before, gap) for before, after, gap in links]
    negated_latest = longest_paths([-flight.latest for flight in flights], backwards)
    cut = []
    for flight, first, negated in zip(flights, earliest, negated_latest, strict=True):
        last = -negated if -negated < NEVER // 2 else NEVER
        windows = {
            runway: Window(max(start, first), target, min(end, last))
            for runway, (start, target, end) in flight.windows.items()
            if max(start, first) <= min(end, last)
        }
        cut.append(replace(flight, windows=windows))
    return replace(problem, flights=cut)


def longest_paths(times: list[int], links: Sequence[Link]) -> list[int]:
    """Raise `times` until they keep all links, by Bellman and Ford's method with a queue."""
    leaving = defaultdict(list)
    for link in links:
        leaving[link.before].append(link)
    waiting = deque(leaders_first(sorted(leaving), links))
    while waiting:
        for before, after, gap in leaving[waiting.popleft()]:
            if times[after] < times[before] + gap:
                times[after] = times[before] + gap
                waiting.append(after)
    return times


def leaders_first(order: Iterable[int], links: Sequence[Link]) -> Iterator[int]:
    """`order`, with each flight moved up to just before the first that has to follow it."""
    leaders = defaultdict(list)
    for link in links:
        leaders[link.after].append(link.before)
    seen = set()
    for start in order:
        path = [] if start in seen else [start]
        seen.add(start)
        while path:
            if not leaders.get(path[-1]):
                yield path.pop()
            elif (leader := leaders[path[-1]].pop()) not in seen:
                seen.add(leader)
                path.append(leader)
