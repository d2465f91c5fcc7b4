"""`genetic` (Zhang, Hu and Chen 2008). A plan is their flight x period matrix, row by row."""

from random import Random

from cpsched.problems.slot.placement import Plan
from cpsched.problems.slot.problem import Problem, real_cost
from cpsched.search.genetic import Parameters, evolve
from cpsched.search.run import Run

_PARAMETERS = Parameters(population=100, generations=400, replaced=0.2, crossover=0.9, mutation=0.1)


def genetic(problem: Problem, run: Run[Plan]) -> None:
    if problem.refuted(run):
        return
    genes = _Genes(problem, Random(run.options.seed), run.best)
    for plan in evolve(
        _PARAMETERS, genes.initial, genes.cost, genes.cross, genes.mutate, genes.random, run.budget
    ):
        problem.offer(run, plan, "genetic")


class _Genes:
    def __init__(self, problem: Problem, random: Random, start: Plan | None) -> None:
        self.problem, self.random, self.start = problem, random, start

    def initial(self, index: int) -> Plan:
        return self.start if index == 0 and self.start else self._repaired(None)

    def cost(self, plan: Plan) -> float:
        instance, slots = self.problem.instance, zip(self.problem.demands, plan, strict=True)
        return sum(real_cost(instance, demand, period) for demand, period in slots)

    def cross(self, mother: Plan, father: Plan) -> tuple[Plan, Plan]:
        if mother == father:
            return mother, father
        cut = self.random.randint(1, max(1, self.problem.overflow))
        return self._joined(mother, father, cut), self._joined(father, mother, cut)

    def mutate(self, plan: Plan) -> Plan:
        """Two periods swap their flights. Those that may not move so are placed anew."""
        one, other = (self.random.randint(0, self.problem.overflow) for _ in range(2))
        swap = {one: other, other: one}
        return self._repaired([swap.get(period, period) for period in plan])

    def _joined(self, left: Plan, right: Plan, cut: int) -> Plan:
        """The periods before the cut from one, the rest from the other: a flight has 0 to 2."""
        preferred: list[int | None] = []
        for early, late in zip(left, right, strict=True):
            if early < cut <= late:
                preferred.append(self.random.choice((early, late)))
            else:
                preferred.append(early if early < cut else late if late >= cut else None)
        return self._repaired(preferred)

    def _repaired(self, preferred: list[int | None] | None) -> Plan:
        order = self.problem.order
        return self.problem.place(self.random.sample(order, len(order)), preferred)
