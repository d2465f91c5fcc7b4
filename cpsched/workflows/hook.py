"""A solve under a user's own rules and costs.

It runs CP-SAT on the kind's program. No engine of ours knows the user's rule, so their schedules
serve only as hints, and count only once the model has accepted them. Their bound does hold, as a
further rule can only raise the least cost.
"""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from numbers import Real
from typing import Any, NamedTuple

from cpsched.base.errors import CpschedError, InputError, located
from cpsched.base.instance import Instance
from cpsched.base.result import Conflict, Result, Solution
from cpsched.base.text import quoted
from cpsched.problems.kinds import feature_of
from cpsched.problems.program import Program
from cpsched.problems.recovery import BrokenFreezeError
from cpsched.search.budget import Budget
from cpsched.search.cpsat.model import Sum, value_of
from cpsched.search.cpsat.solver import ENGINE, Outcome, Values, solve_model
from cpsched.search.program.builder import Constraint, Form
from cpsched.search.program.objective import Objective, Rates, added, rates_of
from cpsched.search.run import Run
from cpsched.workflows.job import Job
from cpsched.workflows.replan import list_changes, replanning_from

_BYTES_PER_ROW = 2000  # in the model, and in the search
_SHARE_FOR_HINTS = 0.25  # of the time limit
_WITH = f"{ENGINE}: with the hook's rules and costs"
_WITHOUT = "the bound without the hook, plus the least that the hook can cost"


class _Found(NamedTuple):
    values: Values
    solution: Solution
    own_cost: float  # by our checker
    hook_cost: float


class HookedJob(Job):
    """`run.best` is a `_Found`, and the run's costs include the user's, which may be negative."""

    def __init__(
        self,
        instance: Instance,
        run: Run[Any],
        warm_start: str | Result | None,
        hook: Callable[[Any, Mapping[Any, Any]], object],
    ) -> None:
        if not callable(hook):
            raise InputError(f"hook: expected a function, not {quoted(hook)}")
        if run.options.method not in ("auto", "cpsat"):
            raise InputError(
                f"method: {quoted(run.options.method)} cannot obey a hook: "
                "leave it out, or give a heuristic as the warm start"
            )
        if run.options.mend:
            raise InputError("mend: no change can be called least under a hook, so leave it out")
        super().__init__(instance, run, warm_start)
        self.replanning = replanning_from(instance, self.earlier, run, run.warn)
        self._hook, self._new_program = hook, feature_of(instance, "program")
        self._baseline_cost: float | None = None
        self._rejected: Values | None = None  # a solution that the checker has turned down
        self._bound = run.bound = -math.inf
        self._proof, self._is_solvable = _WITH, False
        if getattr(instance, "strategy", None):
            run.warn("the strategy is ignored, as no ties are broken under a hook")

    def awaits_baseline(self) -> bool:
        return False

    def search(self) -> None:
        run = self.run
        try:
            self._hold_to_the_earlier_plan()
        except BrokenFreezeError as error:
            self.conflict = Conflict(message=str(error), relaxation="leave out strict_freeze")
            run.refute("the freeze")
            return
        self.problem = self.kind.prepare(self.instance)
        form = Form(endless=True, most_size=run.memory // _BYTES_PER_ROW, budget=run.budget)
        with suppress(TimeoutError):
            self._program: Program = self._new_program(self.instance, form)
            self._program.state()
            self._hook_rates = self._call_hook()
            self._objective = Objective(self._program, added(self._program.rates, self._hook_rates))
            self._raise_bound(float(self._objective.least))
            if run.options.hinted:
                self._solve_without_the_hook()
            if self._program.urgent_delays:
                self._minimise_lateness()
            self._minimise_cost()

    def outcome(self) -> dict[str, Any]:
        run, bound = self.run, self.run.bound if math.isfinite(self.run.bound) else None
        if run.infeasible:
            conflict = self.conflict or self._conflict()
            return {"status": "infeasible", "conflict": conflict, "proofs": [*run.proofs]}
        if run.best is None:
            return {"status": "unknown", "bound": bound}
        found, bound = run.best, min(run.bound, run.cost)
        solution = self.kind.describe(self.problem, self._program.plan(self.problem, found.values))
        if not (verdict := self.kind.check(self.instance, solution)).ok:
            raise _internal_error(verdict.violations[0].message)
        for warning in self.kind.warnings(self.instance, solution):
            run.warn(warning)
        if run.rank > run.least_rank:
            run.warn("the lateness of the urgent flights is not proven least")
        return {
            **dict(solution),
            "status": "optimal" if bound == run.cost and run.rank <= run.least_rank else "feasible",
            "objective": run.cost,
            "hook_cost": found.hook_cost,
            "bound": bound,
            "gap": (run.cost - bound) / (max(abs(run.cost), abs(bound)) or 1),
            "baseline": self.kind.baseline,
            "baseline_objective": self._baseline_cost,
            "found_by": run.found_by,
            "proofs": [self._proof],
            "changes": self.replanning
            and list_changes(self.kind, self.stated, self.replanning, solution, found.own_cost),
        }

    def _hold_to_the_earlier_plan(self) -> None:
        """The past stands. The freeze cannot yield, as that takes solves without the hook."""
        if (replanning := self.replanning) is None:
            return
        with located("replanning"):
            past = self.kind.stand(self.stated, replanning.earlier, replanning.now)
            self.stated, self.instance = past.instance, self.kind.replan(past.instance, replanning)
        if (recovery := self.kind.recovery) and (
            frozen := recovery.frozen(self.instance, replanning)
        ):
            self.instance = recovery.hold(self.instance, frozen)
        for warning in past.warnings:
            self.run.warn(warning)

    def _conflict(self) -> Conflict:
        message = "no schedule obeys the hook's rules together with the instance's"
        if self.replanning:
            message += ", the past and the freeze, which does not yield under a hook"
        advice = "solve without the hook to see whether the instance alone has a schedule"
        return Conflict(message=message, advice=None if self._is_solvable else advice)

    def _call_hook(self) -> Rates:
        """The rates of the cost that it returns."""
        model = self._program.model
        cost = self._hook(model, self._program.variables())
        with located("hook"):
            if model.proto.has_objective() or model.proto.has_floating_point_objective():
                raise InputError("return a cost to add, and do not call minimize or maximize")
            if fault := model.validate():
                raise InputError(f"CP-SAT refuses the model: {fault[:300]}")
            if cost is None or isinstance(cost, Constraint):  # as from a lambda
                return {}
            if isinstance(cost, bool) or not isinstance(cost, Sum | Real):
                raise InputError(f"expected a linear expression or None, not {quoted(cost)}")
            return rates_of(self._program, cost if isinstance(cost, Sum) else float(cost))

    def _solve_without_the_hook(self) -> None:
        """The last schedule stays as the hint even if it is rejected, as most of it may be good."""
        run = self.run
        options = run.options.model_copy(update={"method": "auto", "solver_log": None})
        plain = Job(self.instance, Run(options, self._share(_SHARE_FOR_HINTS)), self.seed_method)
        plain.starts = self.starts
        plain.find_quickly()
        if (plan := plain.baseline.best) is not None:
            baseline = plain.kind.describe(plain.problem, plan)
            self._baseline_cost = self._try_hint(baseline, self.kind.baseline)
        if self.earlier is not None and self.kind.check(self.instance, self.earlier).ok:
            is_rejected = self._try_hint(self.earlier, "warm start") is None
            if is_rejected and not self.replanning and not run.budget.over:
                run.warn("the hook's rules reject the warm start, so it is only a hint")
        if run.options.method == "auto" and not run.budget.over:
            plain.find()
        if plain.run.infeasible:
            plain.explain()
            self.conflict = None if self.replanning else plain.conflict
            run.refute(*plain.run.proofs)
        elif plain.run.best is not None:
            self._is_solvable = True
            if plain.run.found_by != self.kind.baseline:
                self._try_hint(plain.solution(), str(plain.run.found_by))
        # With urgent flights that bound holds only at the least lateness, which a rule can raise.
        if not self._program.urgent_delays:
            least = Objective(self._program, self._hook_rates).least
            self._raise_bound(plain.run.bound + float(least), _WITHOUT)

    def _try_hint(self, solution: Solution, engine: str) -> float | None:
        """The cost of a checked schedule, or None if the model rejects it."""
        self._objective.minimise()
        values = self._program.completed(solution, self.run)
        return None if values is None else self._offer(values, engine)

    def _minimise_lateness(self) -> None:
        """That of urgent flights counts before the cost, so what is found here becomes a limit."""
        run, lateness = self.run, self._program.urgent_lateness()
        objective = Objective(self._program, rates_of(self._program, lateness))
        budget = self._share(0.5 if run.best else 1)
        while not budget.over and (run.best is None or run.rank):
            outcome = self._solve(objective, budget)
            if not outcome.infeasible:
                run.prove_rank(math.ceil(objective.real(outcome.bound)))
            if not self._state_broken_rules():
                break
        if run.best is not None:
            self._program.require(("urgent",), lateness <= run.rank)

    def _minimise_cost(self) -> None:
        """Solve again for as long as that can tighten the model, or make its scale finer."""
        run, program = self.run, self._program
        is_open, factor = True, self._objective.scale.factor
        while not run.budget.over:
            if run.best is not None:
                self._objective = self._objective.within(run.cost)
            scale = self._objective.scale
            if not is_open and scale.tolerance and scale.factor <= factor:
                return
            # Windows without end leave a coarse scale, so the first solution is used to refine it.
            is_early = bool(run.best is None and scale.tolerance)
            outcome = self._solve(
                self._objective,
                run.budget,
                lambda bound: self._raise_bound(self._objective.real(bound)),
                stop_after_first_solution=is_early,
            )
            is_open, factor = self._state_broken_rules() or is_early, scale.factor
            if outcome.values is not None and not run.budget.over:
                is_open |= bool(sum(state(outcome.values) for state in program.deferred_costs))
            if not is_open and not scale.tolerance:
                return

    def _solve(
        self,
        objective: Objective,
        budget: Budget,
        on_bound: Callable[[int], object] = lambda bound: None,
        **parameters: Any,
    ) -> Outcome:
        """One search, which ends early at a solution that the checker rejects."""
        run, program, part = self.run, self._program, budget.part()
        objective.minimise()
        if run.best and run.options.hinted and (hint := program.completed(run.best.solution, run)):
            program.hint(enumerate(hint))

        def offer(values: Values) -> None:
            if self._offer(values, ENGINE) is None:
                part.halt()

        def attempt(**more: Any) -> Outcome:
            # A float cannot tell a gap of 1 from none in so large an objective.
            settings: dict[str, Any] = {"absolute_gap_limit": 0} | parameters | more
            return solve_model(
                program.model, run.options, part, on_solution=offer, on_bound=on_bound, **settings
            )

        outcome = attempt()
        if outcome.infeasible and run.best is not None:  # Presolve has been wrong about that.
            outcome = attempt(cp_model_presolve=False)
        if outcome.infeasible:
            run.refute(ENGINE)
        else:
            on_bound(outcome.bound)
        return outcome

    def _offer(self, values: Values, engine: str) -> float | None:
        """The cost of a solution, or None if our checker rejects it."""
        program = self._program
        verdict = self.kind.check(self.instance, solution := program.solution(values))
        if not verdict.ok:
            self._rejected = values
            return None
        own = float(f"{verdict.objective:.15g}")
        extra = float(sum(rate * values[index] for index, rate in self._hook_rates.items()))
        cost = self._objective.exactly(own + extra, values)
        rank = sum(max(0, value_of(delay, values)) for delay in program.urgent_delays)
        self.run.offer(_Found(values, solution, own, extra), cost, engine, rank=rank)
        self._raise_bound(self._bound)
        return cost

    def _raise_bound(self, bound: float, proof: str = _WITH) -> None:
        """Where costs are rounded, a bound that is within the tolerance of the cost meets it."""
        run = self.run
        size = run.best.own_cost + abs(run.best.hook_cost) if run.best else 0
        slack = self._objective.tolerance * size
        # While it proves a model infeasible, CP-SAT reports bounds that rise without end.
        if bound <= run.cost + slack:
            if bound > self._bound:
                self._bound, self._proof = bound, proof
            run.prove(run.cost if self._bound >= run.cost - slack else self._bound, ENGINE)

    def _state_broken_rules(self) -> bool:
        """Whether a solution has broken a rule that was deferred, and is stated now."""
        values, self._rejected = self._rejected, None
        if values is not None and not sum(state(values) for state in self._program.deferred_rules):
            verdict = self.kind.check(self.instance, self._program.solution(values))
            raise _internal_error(verdict.violations[0].message)
        return values is not None

    def _share(self, share: float) -> Budget:
        return self.run.budget.part(share * self.run.budget.remaining)


def _internal_error(fault: str) -> CpschedError:
    return CpschedError(
        f"the model's schedule breaks a rule: {fault}; unless the hook has changed the model's "
        "own constraints, this is an internal error, so please report it"
    )
