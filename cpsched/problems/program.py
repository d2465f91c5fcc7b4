"""What a problem provides to be exported, and to take a user's own rules."""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any, Protocol

from cpsched.base.result import Solution
from cpsched.search.cpsat.model import Variable, total
from cpsched.search.cpsat.solver import Values, solve_model
from cpsched.search.program.builder import Builder, Expression, Flag, Form
from cpsched.search.program.limits import Span, limit_overlap
from cpsched.search.program.names import Label
from cpsched.search.run import Run


class Program(Builder, ABC):
    """Every rule and the cost, stated from the instance alone and with no shortcut.

    It shares nothing with the kind's engines, which makes it a second opinion on them. The
    constructor makes only the decisions: the variables that a schedule is read from. They are the
    same in every form, so a solution can be read without stating the rest.
    """

    def __init__(self, form: Form, first_time: int = 0) -> None:
        super().__init__(form, first_time)
        self.urgent_delays: list[Expression] = []

    def state(self) -> None:
        self.sign()
        self._state()

    def sign(self) -> Variable:
        """Follow the decisions by a checksum of their names, which CP-SAT's solutions lack."""
        checksum = zlib.crc32(" ".join(self.names.values()).encode()) % 10**5
        return self.integer(("cpsched", "checksum"), checksum, checksum)

    @abstractmethod
    def _state(self) -> None: ...

    @abstractmethod
    def variables(self) -> Mapping[Any, Any]:
        """What a hook is handed, once the program is stated."""

    @abstractmethod
    def solution(self, values: Values) -> Solution:
        """The rows that the decisions stand for, with only the columns that a checker reads."""

    @abstractmethod
    def assignment(self, solution: Solution) -> Iterable[tuple[Variable, int]]:
        """The decisions that stand for a schedule which has passed the checker."""

    @abstractmethod
    def plan(self, problem: Any, values: Values) -> Any:
        """The same schedule as the kind's own plan, for `Kind.describe`."""

    def urgent_lateness(self) -> Expression:
        return total([self.excess(("urgent", "late"), each) for each in self.urgent_delays])

    def hint(self, values: Iterable[tuple[int, int]]) -> None:
        """Replace the hints by these values, each with its variable's index."""
        self.model.clear_hints()  # type: ignore[no-untyped-call]
        hints = dict(values)
        self.model.proto.solution_hint.vars.extend(list(hints))
        self.model.proto.solution_hint.values.extend(list(hints.values()))

    def completed(self, solution: Solution, run: Run[Any]) -> Values | None:
        """The values of all variables under a checked schedule, unless the model rejects it.

        The schedule is left as the hint either way.
        """
        decided = {variable.index: value for variable, value in self.assignment(solution)}
        self.hint(decided.items())
        if any(not self.lows[k] <= value <= self.highs[k] for k, value in decided.items()):
            return None
        fixed: dict[str, Any] = {"fix_variables_to_their_hinted_value": True, "num_workers": 1}
        options = run.options.model_copy(update={"solver_parameters": {}, "solver_log": None})
        budget = run.budget.part(run.budget.remaining / 3)
        return solve_model(self.model, options, budget, **fixed).values


class Queued(Protocol):
    """An instance whose flights stand in a queue."""

    @property
    def queue(self) -> Sequence[Any]: ...
    @property
    def flown(self) -> Mapping[str, int]: ...
    @property
    def max_shift(self) -> int | None: ...


class Sequenced(Program, ABC):
    """Flights that each take one time. `ids` and `times` are in FCFS order.

    Two flights that have `flown` need not keep clear of each other, so these get no intervals.
    """

    def __init__(self, instance: Queued, form: Form, first_time: int) -> None:
        super().__init__(form, first_time)
        self.ids = ids = [flight.id for flight in instance.queue]
        gone, max_shift = instance.flown, instance.max_shift
        self.times: list[Variable] = []
        self.flown = {i for i, name in enumerate(ids) if name in gone}
        self._max_shift = len(ids) if max_shift is None else max_shift
        # Flights this many places apart keep their order: after shifting, the first is at most
        # `max_shift` places further back, the second at most as many ahead, and places differ.
        self._reach = max(1, 2 * self._max_shift)

    def add_time(self, first: int, last: int) -> Variable:
        """The time of the next flight."""
        label = "time", self.ids[len(self.times)]
        self.times.append(self.integer(label, first - self.origin, last - self.origin))
        return self.times[-1]

    def in_order(self, i: int, j: int) -> Flag:
        """Whether flight i goes no later than j, which is behind it in FCFS order."""
        if j - i >= self._reach:
            return self.one
        return self.at_most(("before", self.ids[i], self.ids[j]), self.times[i], self.times[j])

    def keep_apart(self, rule: Label, i: int, j: int, gaps: tuple[int, int], *when: Flag) -> None:
        """Either j is at least gaps[0] behind i, or i is at least gaps[1] behind j."""
        if sum(gaps) <= 1 or (i in self.flown and j in self.flown):
            return
        (ahead, behind), first, second = gaps, self.times[i], self.times[j]
        pair = self.ids[i], self.ids[j]
        if ahead >= 0 and behind >= 1:
            leads = self.in_order(i, j)
        else:
            leads = self.at_most(("leads", *pair), first + ahead, second)
        self.require((*rule, *pair), second >= first + ahead, leads, *when)
        self.require((*rule, *pair[::-1]), first >= second + behind, ~leads, *when)

    def space_at(self, fix: str, spacing: int, offsets: Mapping[int, int]) -> None:
        """`offsets` say when each flight passes the fix, counted from its own time."""
        spans = {i: self.span(i, offset, spacing, self.one) for i, offset in offsets.items()}
        self.occupy(("spacing", fix), spans)
        for i, j in combinations(sorted(offsets), 2) if self.form.linear or self.flown else ():
            if not self.have_intervals(i, j):
                lead = offsets[i] - offsets[j]
                self.keep_apart(("spacing", fix), i, j, (spacing + lead, spacing - lead))

    def have_intervals(self, *flights: int) -> bool:
        """Whether intervals that may not overlap can keep these flights apart."""
        return not self.form.linear and self.flown.isdisjoint(flights)

    def occupy(self, label: Label, spans: Mapping[int, Span], most: int = 1) -> None:
        """`spans` go by flight."""
        limit_overlap(self, label, [spans[i] for i in spans if self.have_intervals(i)], most)

    def span(self, i: int, offset: int, length: int, present: Flag) -> Span:
        start = self.times[i] + offset
        return Span(self.ids[i], start, start + length, present)

    def limit_shifts(self) -> None:
        """A flight's shift is the flights that overtake it, less those that it overtakes."""
        count, most, reach = len(self.ids), self._max_shift, self._reach
        for i in range(count if most < count - 1 else 0):
            # Any longer distance is a sum of these, so the order of such pairs follows.
            for j in range(i + reach, min(count, i + 2 * reach)):
                self.require(("order", self.ids[i], self.ids[j]), self.times[i] <= self.times[j])
            back = [~self.in_order(i, j) for j in range(i + 1, min(count, i + reach))]
            ahead = [~self.in_order(j, i) for j in range(max(0, i - reach + 1), i)]
            self.require(("shift", "back", self.ids[i]), total(back) - total(ahead) <= most)
            self.require(("shift", "ahead", self.ids[i]), total(ahead) - total(back) <= most)
