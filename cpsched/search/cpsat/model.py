"""A CP-SAT model whose variables are hinted as they are made, so that no hint is forgotten."""

from collections.abc import Sequence

from ortools.sat.python import cp_model

Variable = cp_model.IntVar
Interval = cp_model.IntervalVar
Expression = cp_model.LinearExprT
Sum = cp_model.LinearExpr  # an expression that is no plain number
Literal = cp_model.LiteralT
Domain = cp_model.Domain
total = cp_model.LinearExpr.sum
weighted_sum = cp_model.LinearExpr.weighted_sum


class Model(cp_model.CpModel):
    def integer(self, lowest: int, highest: int, hint: int) -> Variable:
        """A hint outside the range, as from a plan that breaks a rule, is moved into it."""
        variable = self.new_int_var(int(lowest), int(highest), "")
        self.add_hint(variable, int(min(max(hint, lowest), highest)))
        return variable

    def boolean(self, hint: object) -> Variable:
        variable = self.new_bool_var("")
        self.add_hint(variable, bool(hint))
        return variable

    def clone(self) -> "Model":
        copy = Model()
        copy.proto.copy_from(self.proto)
        copy.rebuild_constant_map()
        return copy

    def hint_from(self, values: Sequence[int]) -> None:
        """Replace the hints by a solution's values."""
        self.clear_hints()  # type: ignore[no-untyped-call]
        self.proto.solution_hint.vars.extend(range(len(values)))
        self.proto.solution_hint.values.extend(values)

    def objective(self) -> Expression:
        """What the model minimises now, so that it can be restored after another objective."""
        terms = self.proto.objective
        variables = [self.get_int_var_from_proto_index(index) for index in terms.vars]
        return weighted_sum(variables, list(terms.coeffs)) + int(terms.offset)


def value_of(expression: Expression, values: Sequence[int]) -> int:
    """In a solution, which has a value for each variable."""
    if not isinstance(expression, Sum):
        return int(expression)
    flat = cp_model.FlatIntExpr(expression)
    terms = zip(flat.vars, flat.coeffs, strict=True)
    return flat.offset + sum(rate * values[variable.index] for variable, rate in terms)
