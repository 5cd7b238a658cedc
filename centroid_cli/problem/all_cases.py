"""The problem of all cases, made from the problem of each. What no case changes stands in it once."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial, reduce
from itertools import chain
from math import sqrt

from centroid_cli.evaluation import by_name
from centroid_cli.formula.merging import Merger
from centroid_cli.formula.operations import Operation, Term, operation
from centroid_cli.problem.cases import Case, Cases, CaseValue, Combine, Plan, combined
from centroid_cli.problem.model import FormulaModel
from centroid_cli.problem.problem import Problem, Stated
from centroid_cli.problem.requirements import Requirements

Origin = tuple[int, int]  # the place of a case, and a constraint's number in it with the equalities last


def problem_of(cases: Sequence[Case], combine: Combine) -> Problem:
    first = cases[0].problem
    merger = Merger(len(first.variables))
    formulas = [each for case in cases if (each := case.problem.model.formulas)]
    results = [merger.add(each.routine) for each in formulas]
    groups = _constraints(cases, results)
    origins = sorted(chain.from_iterable(groups), key=lambda each: (_is_equality(cases, each), each))
    numbers = {origin: number for number, origin in enumerate(origins)}
    labels = {
        (place, number): cases[place].problem.labels[number]
        + f" (case {cases[place].name})" * _varies(cases, group)
        for group in groups
        for place, number in group
    }
    inequalities = [each for each in origins if not _is_equality(cases, each)]
    equalities = origins[len(inequalities) :]
    named, terms = _named(cases, merger)
    within = [(place, number - len(cases[place].problem.inequality_labels)) for place, number in equalities]
    plan = Plan(combine, inequalities, within, named)
    if first.model.exact:
        plan = plan._replace(exact=_merged(cases, plan, merger, results, terms))
    return replace(
        first,
        model=Cases(cases, plan),
        inequality_labels=tuple(labels[each] for each in inequalities),
        equality_labels=tuple(labels[each] for each in equalities),
        order=tuple(numbers[each] for group in groups for each in group),
        by_case=tuple(
            Stated(
                cases[group[0][0]].problem.labels[group[0][1]],
                {numbers[each]: cases[each[0]].name for each in group},
            )
            for group in groups
        ),
        stated_limits=tuple(cases[place].problem.stated_limits[at] for place, at in origins if formulas),
        has_objective=any(each.problem.has_objective for each in cases),
        requirements=_requirements(cases) if first.requirements else None,
        sources=tuple(dict.fromkeys(source for each in cases for source in each.problem.sources)),
        readings=tuple(reading for each in cases for reading in each.problem.readings),
        notes=tuple(dict.fromkeys(note for each in cases for note in each.problem.notes)),
    )


def _is_equality(cases: Sequence[Case], origin: Origin) -> bool:
    return origin[1] >= len(cases[origin[0]].problem.inequality_labels)


def _varies(cases: Sequence[Case], group: list[Origin]) -> bool:
    label = cases[group[0][0]].problem.labels[group[0][1]]
    return len(group) > 1 or not all(label in each.problem.labels for each in cases)


def _entries(term: Term) -> tuple[Term, ...]:
    assert isinstance(term, Operation)
    return term.operands


def _constraints(cases: Sequence[Case], results: Sequence[Sequence[Term]]) -> list[list[Origin]]:
    """For each in the deck's order, the cases in which it differs from those before."""
    groups: dict[str, dict[Hashable, Origin]] = {}
    for place, case in enumerate(cases):
        terms = (*_entries(results[place][1]), *_entries(results[place][2])) if results else ()
        for number in case.problem.order:
            same = groups.setdefault(case.problem.labels[number], {})
            same.setdefault(terms[number] if terms else (place, number), (place, number))
    return [list(each.values()) for each in groups.values()]


def _named(cases: Sequence[Case], merger: Merger) -> tuple[list[CaseValue], list[Term]]:
    """With the terms of those that are `let` values."""
    lets = []
    for case in cases:
        formulas = case.problem.model.formulas
        terms = _entries(merger.add(formulas.of_lets)[1]) if formulas and formulas.of_lets else ()
        lets.append(by_name(formulas.lets if formulas else (), terms))
    shapes = [dict(each.problem.model.shapes) for each in cases]
    named = []
    for name in dict.fromkeys(chain.from_iterable(shapes)):
        if all(name in each and each[name] == lets[0][name] for each in lets):
            named.append(CaseValue(name, shapes[0][name], 0, name))
            continue
        named += [
            CaseValue(f"{case.word}.{name}", shapes[place][name], place, name)
            for place, case in enumerate(cases)
            if name in shapes[place]
        ]
    found = [lets[each.place].get(each.own or "", []) for each in named]
    objectives = [each.name for each in cases[0].problem.objectives] or ["f"]
    taken = {each.name for each in named}
    for place, case in enumerate(cases):
        names = (f"{case.word}.{name}" for name in objectives)
        named += [CaseValue(name + "_" * (name in taken), None, place, None) for name in names]
    return named, [term for each in found for term in (each if isinstance(each, list) else [each])]


def _merged(
    cases: Sequence[Case], plan: Plan, merger: Merger, results: Sequence[Sequence[Term]], lets: list[Term]
) -> FormulaModel:
    """One routine, for the exact slopes and the proof."""
    own = [_entries(each[5]) if len(each) > 5 else each[:1] for each in results]
    objectives = combined(
        cases, plan.combine, own, lambda name, *parts: reduce(partial(merger.apply, name), parts)
    )
    inequalities, equalities = (
        operation("list", *(_entries(results[place][side])[number] for place, number in origins))
        for side, origins in ((1, plan.inequalities), (2, plan.equalities))
    )
    is_fit = cases[0].problem.is_fit
    weighted = (
        operation("*", sqrt(case.weight), each)
        for case, result in zip(cases, results, strict=True)
        for each in (_entries(result[3]) if is_fit else ())
    )
    residuals = operation("joined" if merger.columns else "list", *weighted) if is_fit else "None"
    several = [operation("list"), operation("list", *objectives)] * (len(objectives) > 1)
    formulas = [each for case in cases if (each := case.problem.model.formulas)]
    names = {
        column: name
        for each in formulas
        for name, column in zip(each.column_names, each.columns, strict=True)
    }
    return FormulaModel(
        merger.routine(objectives[0], inequalities, equalities, residuals, *several),
        "",
        has_residuals=is_fit,
        column_names=tuple(names[each] for each in merger.columns),
        lets=tuple((each.name, each.size) for each in plan.named),
        of_lets=merger.routine(0.0, operation("list", *lets, *chain.from_iterable(own))),
    )


def _requirements(cases: Sequence[Case]) -> Requirements:
    variables = cases[0].problem.variables
    merger, labels = Merger(len(variables)), dict[Term, str]()
    for each in filter(None, (case.problem.requirements for case in cases)):
        labels |= zip(_entries(merger.add(each.routine)[1]), each.labels, strict=True)
    return Requirements(merger.routine(0.0, operation("list", *labels)), tuple(labels.values()), variables)
