"""A CP-SAT model whose variables are hinted as they are made, so that no hint is forgotten."""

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
