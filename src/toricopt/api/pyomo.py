"""Models from Pyomo."""

from __future__ import annotations

from typing import Any

from toricopt.api.model import Model
from toricopt.base.errors import InputError
from toricopt.base.extras import require
from toricopt.base.numbers import exact
from toricopt.model import functions
from toricopt.model.expressions import Expr, Variable, as_expr, as_formula

# By the name of Pyomo's node class, or of a class that it derives from.
_OPERATIONS: dict[str, Any] = {
    "SumExpression": functions.total,
    "NegationExpression": lambda a: -a,
    "ProductExpression": functions.prod,
    "DivisionExpression": lambda a, b: a / b,
    "PowExpression": lambda a, b: a**b,
    "AbsExpression": abs,
    "MinExpression": functions.minimum,
    "MaxExpression": functions.maximum,
    "Expr_ifExpression": lambda test, a, b: test * a + ~test * b,
    "EqualityExpression": lambda a, b: a == b,
    "NotEqualExpression": lambda a, b: a != b,
    "NotExpression": functions.none_of,
    "AndExpression": functions.all_of,
    "OrExpression": functions.any_of,
    "XorExpression": lambda a, b: as_formula(a) ^ as_formula(b),
    "EquivalenceExpression": lambda a, b: as_formula(a).iff(b),
    "ImplicationExpression": lambda a, b: as_formula(a).implies(b),
    "ExactlyExpression": functions.exactly,
    "AtMostExpression": functions.at_most,
    "AtLeastExpression": functions.at_least,
    "CountIfExpression": functions.total,
}
_UNSUPPORTED_COMPONENTS = ("SOSConstraint", "Disjunction", "Disjunct", "Complementarity")


def from_pyomo(source: Any) -> Model:
    """A concrete Pyomo model: its active constraints, logical ones too, and all objectives, active or not."""
    pyomo = require("pyomo.environ")
    if not isinstance(source, pyomo.Block) or not source.is_constructed():
        raise InputError("from_pyomo needs a ConcreteModel, or an instance of an AbstractModel")
    for component in source.component_objects(active=True):
        if component.ctype.__name__ in _UNSUPPORTED_COMPONENTS:
            raise InputError(f"'{component.name}' is a {component.ctype.__name__}: state it as constraints")
    translator = _Translator(pyomo, Model(source.name))
    model = translator.model
    for variable in source.component_data_objects((pyomo.Var, pyomo.BooleanVar)):
        if _is_discrete(variable):
            translator.expression(variable)
    for item in source.component_data_objects((pyomo.Constraint, pyomo.LogicalConstraint), active=True):
        model.add(translator.statement(item), item.name)
    for objective in source.component_data_objects(pyomo.Objective, active=None):
        add = model.minimize if objective.sense == pyomo.minimize else model.maximize
        add(translator.statement(objective), objective.name)
    return model


def _is_discrete(variable: Any) -> bool:
    return variable.is_logical_type() or variable.is_integer()


class _Translator:
    def __init__(self, pyomo: Any, model: Model) -> None:
        self.pyomo, self.model = pyomo, model
        self._variables: dict[int, Variable] = {}

    def statement(self, component: Any) -> Expr:
        try:
            return self.expression(component.expr)
        except InputError as error:
            raise type(error)(f"'{component.name}': {error.cause}") from None

    def expression(self, node: Any) -> Expr:
        if not hasattr(node, "is_expression_type"):
            return as_expr(node)
        if node.is_variable_type():
            return self._variable(node)
        if node.is_named_expression_type():
            return self.expression(node.expr)
        if not node.is_expression_type():
            return as_expr(self.pyomo.value(node))
        kinds = [kind.__name__ for kind in type(node).__mro__]
        if "InequalityExpression" in kinds or "RangedExpression" in kinds:
            return self._inequalities(node)
        for kind in kinds:
            if kind in _OPERATIONS:
                return _OPERATIONS[kind](*map(self.expression, node.args))
        if not node.is_potentially_variable():
            return as_expr(self.pyomo.value(node))
        raise InputError(f"the function '{node.getname()}' has no exact value")

    def _inequalities(self, node: Any) -> Expr:
        strict = node.strict if isinstance(node.strict, tuple) else (node.strict,)
        sides = [None if self._is_infinite(side) else self.expression(side) for side in node.args]
        return functions.all_of(
            low < high if is_strict else low <= high
            for low, high, is_strict in zip(sides, sides[1:], strict)
            if low is not None and high is not None
        )

    def _is_infinite(self, side: Any) -> bool:
        if side is None or (hasattr(side, "is_potentially_variable") and side.is_potentially_variable()):
            return side is None
        return abs(self.pyomo.value(side)) == float("inf")

    def _variable(self, variable: Any) -> Expr:
        if not _is_discrete(variable):
            if variable.fixed or (variable.lb is not None and variable.lb == variable.ub):
                return as_expr(variable.value if variable.fixed else variable.lb)
            raise InputError(f"the variable '{variable.name}' is continuous, and only integers are solved")
        if id(variable) not in self._variables:
            bounds = (0, 1) if variable.is_logical_type() else variable.bounds
            bounds = (exact(variable.value),) * 2 if variable.fixed else bounds
            self._variables[id(variable)] = self.model.integer(variable.name, *bounds)
        return self._variables[id(variable)]
