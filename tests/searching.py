"""Runs a part of `auto` by itself."""

import numpy as np

from centroid_cli.evaluation import Values
from centroid_cli.goals.kinds import goal_of
from centroid_cli.ledger.settings import AutoSettings
from centroid_cli.problem.model import Model
from centroid_cli.problem.problem import Problem, numbered_objectives
from centroid_cli.problem.variable import Variable
from centroid_cli.search.context import Context
from centroid_cli.search.space import Space


class _Function(Model):
    def __init__(self, call):
        self.call = call


def context_of(function, bounds, start=None, objectives=0):
    """`function` gives f, or a tuple of f and the constraints."""
    variables = tuple(
        each if isinstance(each, Variable) else Variable("x", *map(float, each)) for each in bounds
    )
    problem = Problem(variables, _Function(function), objectives=numbered_objectives(objectives))
    ledger = goal_of(problem).ledger(problem, AutoSettings(max_evaluations=10**9))
    return Context(ledger, Space(variables, start), 1)


def finish(context, steps):
    """What the steps return, once all their points are evaluated."""
    samples = None
    try:
        while True:
            with np.errstate(all="ignore"):
                points = steps.send(samples).points
            for x in points:
                if x not in context.ledger.memory:
                    values = context.ledger.problem.model.call(np.array(x))
                    context.ledger.record(x, Values(*values) if isinstance(values, tuple) else Values(values))
            samples = [context.ledger.memory[x] for x in points]
    except StopIteration as end:
        return end.value


def sample_at(context, *x):
    (sample,) = finish(context, context.successes(np.array([x], float)))
    return sample


def run_method(kind, function, bounds, start, reach=0.15, target=-np.inf):
    """The local method, once it has reached a feasible `target` or ended, and the evaluations so far."""
    context = context_of(function, bounds)
    method = kind(context, sample_at(context, *start), reach)
    while not (method.best.feasible and method.best.f <= target) and finish(context, method.advance()):
        pass
    return method, context.ledger.evaluations
