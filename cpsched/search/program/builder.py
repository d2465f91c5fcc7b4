"""Whole variables, conditional rows and costs, kept as a CP-SAT model or as a linear program."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ortools.sat.python import cp_model, cp_model_helper

from cpsched.base.errors import InputError
from cpsched.base.limits import INFINITY, MAX_HORIZON
from cpsched.base.result import Solution
from cpsched.base.scale import exact
from cpsched.search.budget import Budget
from cpsched.search.cpsat.model import Model, Sum, Variable
from cpsched.search.cpsat.solver import Values
from cpsched.search.program.names import ONE, Label, Names

Expression = Sum | int
Constraint = cp_model.Constraint
Flag = cp_model_helper.Literal  # a 0-1 variable, or its negation
Comparison = cp_model.BoundedLinearExpression | bool
Terms = dict[int, int]  # coefficients by variable index

_ORIGIN_STEP = 100_000


@dataclass(frozen=True)
class Form:
    """What a program is for.

    One that is `linear` has rows alone. One that is `endless` is to get rules that we know nothing
    of, so it has no horizon. Otherwise `ceiling` gives the cost of a checked schedule, and `best`
    searches for the best one. A program asks for these only if it has a use for them.
    """

    linear: bool = False
    endless: bool = False
    ceiling: Callable[[], float] = lambda: math.inf
    best: Callable[[], Solution | None] = lambda: None
    most_size: int = 3_000_000  # variables and rows
    budget: Budget | None = None


class LinearRow(NamedTuple):
    name: str
    terms: dict[int, float] | Terms
    sense: str  # "<=", ">=" or "="
    limit: float


class Builder:
    """Variables of time count from `origin`, which keeps epoch seconds out of a solver's sums.

    Raises InputError rather than outgrow the form's size, and TimeoutError when its budget ends.
    """

    def __init__(self, form: Form, first_time: int = 0) -> None:
        self.form, self.model = form, Model()
        self.names: dict[int, str] = {}  # These three go by a variable's index.
        self.lows: dict[int, int] = {}
        self.highs: dict[int, int] = {}
        self.rows: list[LinearRow] = []  # of a linear program
        self.continuous: set[int] = set()
        self.rates: dict[int, Fraction] = defaultdict(Fraction)  # the objective
        # An endless program states some rules and costs only where solutions have led. Each of
        # these is shown a solution, states more if need be, and says whether it did.
        self.deferred_rules: list[Callable[[Values], bool]] = []
        self.deferred_costs: list[Callable[[Values], bool]] = []
        self.rounds_costs = False
        self._namer, self._size = Names(), 0
        self._flags: dict[object, Flag] = {}
        self._first_time = first_time
        self.origin = int(first_time / _ORIGIN_STEP) * _ORIGIN_STEP
        shifted = ("from", self.origin) if self.origin else ()
        self.one = self.integer((*ONE.split("_"), *shifted), 1, 1)
        self.zero: Flag = ~self.one

    def integer(self, label: Label, lowest: int, highest: int) -> Variable:
        """An empty range is the caller's to rule out: the variable is then fixed at `lowest`."""
        name, highest = self.name(label), max(lowest, highest)
        variable = self.model.new_int_var(lowest, highest, name)
        index = variable.index
        self.names[index], self.lows[index], self.highs[index] = name, lowest, highest
        return variable

    def boolean(self, label: Label) -> Variable:
        return self.integer(label, 0, 1)

    def name(self, label: Label) -> str:
        self.grow(label, 1)
        return self._namer.new(label)

    def grow(self, label: Label, count: int) -> None:
        self._size += count
        if self._size > self.form.most_size:
            raise InputError(
                f"the model is too large: `{label[0]}` takes it past {self.form.most_size:,} "
                "variables and rows; give the flights latest times, or use a larger time_unit"
            )
        if self.form.budget and not self._size % 256 and self.form.budget.over:
            raise TimeoutError

    def last_time(
        self, stated: int | None, horizon: int, due: int, rate: float, exponent: float = 1
    ) -> int:
        """Where a flight's window ends, if the instance has it end at `stated`.

        Some optimum is over by `horizon`. And a schedule costs at least `rate` x the flight's time
        past `due` ** `exponent`, which in an optimum is no more than the ceiling. Neither argument
        holds under a user's rule, so then only the limit on all input does.
        """
        if self.form.endless:
            horizon = max(horizon, self._first_time + MAX_HORIZON)
        elif stated is None and rate:
            affordable = (self.form.ceiling() / rate) ** (1 / exponent) * (1 + 1e-9)
            horizon = min(horizon, due + int(min(affordable, INFINITY)))
        return horizon if stated is None else min(stated, horizon)

    def require(self, label: Label, comparison: Comparison, *conditions: Flag) -> None:
        """The comparison holds if all conditions do. A linear program says so with a big M."""
        if comparison is True or any(each.index == self.zero.index for each in conditions):
            return
        bounded = self.one <= 0 if comparison is False else comparison
        assert isinstance(bounded, cp_model.BoundedLinearExpression)
        terms, constant = _gathered(bounded.vars, bounded.coeffs, bounded.offset)
        least, most = self._range(terms)
        low, high = bounded.bounds.min() - constant, bounded.bounds.max() - constant
        if low <= least and most <= high:
            return
        flags = [each for each in conditions if each.index != self.one.index]
        if not self.form.linear:
            self.model.add(bounded).with_name(self.name(label)).only_enforce_if(flags)
        elif low == high and not flags:
            self._add_row(label, terms, "=", low, 0, flags)
        else:
            if least < low:
                self._add_row(label, terms, ">=", low, least - low, flags)
            if most > high:
                self._add_row(label, terms, "<=", high, most - high, flags)

    def at_most(self, label: Label, lower: Expression, upper: Expression) -> Flag:
        """A flag that is 1 exactly if `lower` <= `upper`. Asking again gives the same one."""
        terms, constant = flattened(difference := lower - upper)
        least, most = (constant + each for each in self._range(terms))
        if most <= 0 or least > 0:
            return self.one if most <= 0 else self.zero
        if (key := (constant, *sorted(terms.items()))) not in self._flags:
            flag = self._flags[key] = self.boolean(label)
            self.require(("if", *label), difference <= 0, flag)
            self.require(("unless", *label), difference >= 1, ~flag)
        return self._flags[key]

    def all_of(self, label: Label, *flags: Flag) -> Flag:
        """A flag that is 1 if all these are. Otherwise it is free, which suits counting them."""
        unsure = [each for each in flags if each.index != self.one.index]
        if any(each.index == self.zero.index for each in unsure):
            return self.zero
        if len(unsure) < 2:
            return unsure[0] if unsure else self.one
        flag = self.boolean(label)
        self.require(label, flag >= 1, *unsure)
        return flag

    def excess(self, label: Label, amount: Expression, base: int = 0) -> Expression:
        """At least 0 and at least `amount`. A cost on it presses it down to the larger.

        Its variable counts from `base`.
        """
        least, most = self.bounds(amount)
        if most <= 0 or least >= 0:
            return 0 if most <= 0 else amount
        label = (*label, "less", base) if base else label
        excess = self.integer(label, -base, most - base) + base
        self.require(("define", *label), excess >= amount)
        return excess

    def charge(self, rate: float | Fraction, amount: Expression) -> None:
        terms, constant = flattened(amount)
        for index, times in [*terms.items(), (self.one.index, constant)] if rate else ():
            self.rates[index] += exact(rate) * times

    def charge_distance(self, label: Label, rate: float, difference: Expression) -> None:
        for sign in (1, -1) if rate else ():
            side = "up" if sign > 0 else "down"
            self.charge(rate, self.excess((*label, side), sign * difference))

    def bounds(self, amount: Expression) -> tuple[int, int]:
        terms, constant = flattened(amount)
        least, most = self._range(terms)
        return least + constant, most + constant

    def _range(self, terms: Terms) -> tuple[int, int]:
        least = most = 0
        for index, times in terms.items():
            low, high = times * self.lows[index], times * self.highs[index]
            least, most = (least + low, most + high) if times > 0 else (least + high, most + low)
        return least, most

    def _add_row(
        self, label: Label, terms: Terms, sense: str, limit: int, slack: int, flags: list[Flag]
    ) -> None:
        """Each flag that is 0 moves the limit by `slack`, which is just enough to lift it."""
        row = dict(terms)
        for flag in flags:
            index, is_plain = max(flag.index, ~flag.index), flag.index >= 0
            row[index] = row.get(index, 0) + (slack if is_plain else -slack)
            limit += slack * is_plain
        if not row:  # It cannot hold, and no format takes a row without a variable.
            row, limit = {self.one.index: 1}, limit + 1
        self.rows.append(LinearRow(self.name(label), row, sense, limit))


def flattened(amount: Expression) -> tuple[Terms, int]:
    """The coefficients and the constant of a whole expression."""
    if isinstance(amount, int):
        return {}, amount
    flat = cp_model.FlatIntExpr(amount)
    return _gathered(flat.vars, flat.coeffs, flat.offset)


def _gathered(
    variables: Iterable[Variable], rates: Sequence[int], offset: int
) -> tuple[Terms, int]:
    """The first variable is the one that is fixed at 1, so its term joins the constant."""
    terms = {variable.index: rate for variable, rate in zip(variables, rates, strict=True)}
    constant = offset + terms.pop(0, 0)
    return terms, constant
