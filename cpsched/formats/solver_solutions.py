"""Another solver's solution of an exported model, read back as a schedule."""

import math
import re
from collections.abc import Iterator
from typing import Any, NoReturn

from pydantic import Field

from cpsched.base.errors import InputError
from cpsched.base.instance import Instance
from cpsched.base.result import Result
from cpsched.base.text import quoted
from cpsched.problems.kinds import feature_of, kind_named
from cpsched.search.program.names import ONE

_ENDINGS = (".sol", ".mst", ".pb", ".pbtxt")
_WHOLE = 1e-4  # how far a solver's value may be from a whole number
_NAME, _NUMBER = r"(?P<name>[A-Za-z][\w.]*)", r"[-+]?\d[\d.]*(?:[eE][-+]?\d+)?"
_VALUE = rf"(?P<value>{_NUMBER})"
_LAYOUTS = (
    # SCIP, HiGHS and Gurobi write a name and a value. CBC puts a number before them.
    rf"^[ \t*]*(?:\d+[ \t]+)?{_NAME}[ \t,=]+{_VALUE}(?!\S)",
    rf"^ *\d+ +{_NUMBER} +{_NUMBER} +{_VALUE} +Integer +{_NAME}",  # HiGHS's pretty style
    rf"^ *\d+ {_NAME}\s+\* +{_VALUE}",  # GLPK's report
    rf'<variable\s+name="{_NAME}"[^<>]*?\svalue="{_VALUE}"',  # CPLEX
    rf'"VarName"\s*:\s*"{_NAME}"\s*,\s*"X"\s*:\s*"?{_VALUE}',  # Gurobi's JSON
    rf'"{_NAME}"\s*:\s*{_VALUE}',  # a JSON object of values by name
)
_IS_ONE = re.compile(rf"{ONE}(_from_\.?\d+)?")
_RESPONSE = re.compile(r"^solution\s*:\s*\[?([-\d,\s]+)", re.MULTILINE)
_NONE_FOUND = re.compile(r"\s*(integer )?infeasible|[^\n]*no integer solution", re.IGNORECASE)
_HINT = "was the model exported from this instance, with the same flags, such as --runways?"


class SolverSolution(Result):
    """The values of a model's variables. They become rows once the instance is known."""

    named: dict[str, float] = Field(default_factory=dict)
    numbered: list[int] = Field(default_factory=list)  # CP-SAT gives no names

    @property
    def has_schedule(self) -> bool:
        return True

    def dump(self) -> NoReturn:
        raise InputError(
            "a solver's solution is no schedule without its instance: "
            "use `solve FILE --warm-start SOLUTION`, or `read_result(path, instance)`"
        )


def solver_solution(content: bytes, ending: str) -> SolverSolution | None:
    """None if this is another sort of file. Every solution has the variable that is fixed at 1."""
    is_response = re.match(rb"\s*status: [A-Z_]+\s+solution\s*:", content)
    if ending not in _ENDINGS and ONE.encode() not in content and not is_response:
        return None
    text = content.decode(errors="replace")
    for layout in _LAYOUTS:
        # HiGHS repeats the names with their dual values, and CPLEX for each further solution.
        pairs = [*re.finditer(layout, text, re.MULTILINE)]
        named = {pair["name"]: _float(pair["value"]) for pair in reversed(pairs)}
        if any(_IS_ONE.fullmatch(name) for name in named) and not _NONE_FOUND.match(text):
            return SolverSolution(named=named)
    numbered = [
        int(each) for part in _RESPONSE.findall(text) for each in re.findall(r"-?\d+", part)
    ]
    if not numbered and ending == ".pb":
        from cpsched.search.program.files import response_values

        numbered = response_values(content)
    if numbered:
        return SolverSolution(numbered=numbered)
    if ending in (*_ENDINGS, ".mps", ".lp") or _NONE_FOUND.match(text):
        raise InputError(
            "it holds no solution of a model from `cpsched export`: "
            "expected a solution file of SCIP, HiGHS, Gurobi, CBC, CPLEX or GLPK, "
            "with the names of the variables, or a CP-SAT response"
        )
    return None


def as_schedule(instance: Instance, result: Result) -> Result:
    """A solver's solution as a result for `instance`. Any other result is returned as it is.

    Nothing that the solver claims is taken over: the cost is the checker's, and there is no bound.
    """
    if not isinstance(result, SolverSolution):
        return result
    from cpsched.search.program.builder import Form

    kind, program = kind_named(instance.kind), feature_of(instance, "program")(instance, Form())
    values = _by_number(program, result) if result.numbered else [*_by_name(program, result)]
    solution, fields = program.solution(values), dict[str, Any]()
    if (verdict := kind.check(instance, solution)).ok:
        problem = kind.prepare(instance)
        solution = kind.describe(problem, program.plan(problem, values))
        fields = {"status": "feasible", "objective": float(f"{verdict.objective:.15g}")}
    return Result(
        kind=instance.kind,
        instance=instance.name,
        **dict(solution),
        **fields,
        warnings=result.warnings,
        time_unit=instance.time_unit,
        delay_unit=kind.layout.delay_unit(instance),
        epoch=instance.epoch,
        editable=kind.editable,
    )


def _by_number(program: Any, result: SolverSolution) -> list[int]:
    index = program.sign().index
    if result.numbered[index : index + 1] != [program.lows[index]]:
        raise InputError(f"the response is for another model: {_HINT}")
    return result.numbered


def _by_name(program: Any, result: SolverSolution) -> Iterator[int]:
    """Solvers leave out the variables that are 0."""
    checksum = program.sign().index
    names = set(program.names.values())
    decisions = {name.partition("_")[0] for name in names}
    for name in sorted(result.named.keys() - names):
        if name.partition("_")[0] in decisions:
            raise InputError(f"the solution has the unknown variable {quoted(name)}: {_HINT}")
    expected = program.lows[checksum]
    if not abs(result.named.get(program.names[checksum], expected) - expected) < 0.5:
        raise InputError(f"the solution is for another model: {_HINT}")
    for name in program.names.values():
        value = result.named.get(name, 0)
        if not abs(value) < 2**53 or abs(value - round(value)) > _WHOLE:
            raise InputError(f"{name} is {value}, so this is no solution in whole numbers")
        yield round(value)


def _float(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
