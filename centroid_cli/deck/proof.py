"""Checks that a deck with `prove` can have a proof."""

import re
from collections.abc import Iterator
from importlib.util import find_spec

from centroid_cli.deck.checker import Checker
from centroid_cli.deck.nodes import Block, Node, Text
from centroid_cli.formula.functions import function_name
from centroid_cli.problem.problem import Problem
from centroid_cli.support import interrupts
from centroid_cli.support.errors import missing_extra

_CALL, _VARIED_POWER = re.compile(r"(\w+)\s*\("), re.compile(r"(\^|\*\*)[\s(-]*[^\W\d]")


def check_proof(checker: Checker, node: Node, problem: Problem, block: Block, method: str | None) -> None:
    refusals = (
        (method == "paper", "method paper gives no proof; set method: auto"),
        (problem.is_stochastic, "a random model can have no proof; remove this"),
        (problem.model is not problem.model.raw, "a fit with a loss can have no proof; remove one of them"),
        (
            not problem.model.exact,
            "a program or a Python model can have no proof, only formulas; remove this",
        ),
        (problem.objectives, "a front can have no proof; keep one objective, and limit the others"),
        (not find_spec("pyscipopt"), str(missing_extra("a proof", "PySCIPOpt", "prove"))),
    )
    if message := next((message for holds, message in refusals if holds), None):
        checker.fault(node, "prove", message)
        return
    with interrupts.held():
        from centroid_cli.prove.functions import Untranslatable
        from centroid_cli.prove.translation import Translation
    try:
        Translation(problem, tuple(min(max(0.0, each.lower), each.upper) for each in problem.variables))
    except Untranslatable as error:
        checker.fault(
            next((each for each in _texts(block) if _calls(each, error.function)), node), "prove", str(error)
        )


def _texts(node: Node) -> Iterator[Text]:
    if isinstance(node, Text):
        yield node
    for each in (
        [entry.value for entry in node.entries] if isinstance(node, Block) else getattr(node, "items", ())
    ):
        yield from _texts(each)


def _calls(formula: Text, function: str) -> bool:
    is_power = function == "pow" and _VARIED_POWER.search(formula.text)
    return bool(is_power) or function in map(function_name, _CALL.findall(formula.text))
