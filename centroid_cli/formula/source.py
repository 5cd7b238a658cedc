"""Python source from a list of operations.

Journals store hashes of the source of a `require` and of what is taken from a table, so its text is a format.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from centroid_cli.formula.operations import EACH, INFIX, Assignment, Operation, Statement, Term, variables_in

_DEEPEST = 20  # brackets in a line, far below what Python's parser takes

Spelling = Callable[[str], str]  # of a variable


def text(term: Term | None, spell: Spelling = str) -> str:
    if not isinstance(term, Operation):
        return spell(term) if isinstance(term, str) else str(term)
    name, parts = term.name, [text(each, spell) for each in term.operands]
    if name in INFIX:
        return f" {name} ".join(parts)
    if name.startswith(EACH):
        pairs = zip(term.operands, parts, strict=True)
        parts = [f"({part})" if isinstance(each, float) else part for each, part in pairs]
        if (sign := name.removeprefix(EACH).replace("pow", "**")) in (*INFIX, "**"):
            return f"({f' {sign} '.join(parts)})"
    match name, term.operands:
        case "list", _:
            return "(" + "".join(f"{part}, " for part in parts) + ")"
        case "item", _:
            return f"{parts[0]}[place({parts[1]})]"
        case "all_squares", _:
            return f"all_sum({parts[0]} ** 2.0)"
        case "extract", (_, _):
            return f"column_of(x[{parts[0]}:{sum(map(int, parts))}], {parts[1]})"
        case "extract", _:
            return f"x[{parts[0]}]"
    return f"{name}({', '.join(parts)})"


def lines_of(statement: Statement, spell: Spelling = str, indent: str = "  ") -> Iterator[str]:
    if isinstance(statement, Assignment):
        yield f"{indent}{spell(statement.target)} = {text(statement.value, spell)}"
        return
    sides = (f"if {spell(statement.condition)}:", statement.then), ("else:", statement.otherwise)
    for header, side in sides:
        yield indent + header
        for each in side:
            yield from lines_of(each, spell, indent + " ")


def function(unpacking: str, lines: Iterable[str], returned: str) -> str:
    handler = " except MathError as error:", "  fail(error)"
    return "\n".join(["def evaluate(x):", f" {unpacking}", " try:", *lines, f"  return {returned}", *handler])


def releasing(
    statements: Sequence[Statement], result: Term, columns: Collection[str]
) -> tuple[list[str], int]:
    """Lines that let go of each column after its last use, and the most columns that are held at once."""
    parts: list[Statement | Term] = [*statements, result] if columns else []
    used = [{name for name in variables_in(each) if name in columns} for each in parts]
    ending = defaultdict(list)
    for name, last in {name: number for number, names in enumerate(used) for name in names}.items():
        ending[last].append(name)
    held: set[str] = set()
    most = 0
    for number, names in enumerate(used):
        most = max(most, len(held := held | names))
        held.difference_update(ending[number])
    lines: list[str] = []
    for number, statement in enumerate(statements):
        lines += lines_of(statement)
        if ending.get(number):
            lines.append("  " + " = ".join([*sorted(ending[number]), "None"]))
    return lines, most


def nested(statements: Sequence[Statement], result: Term) -> tuple[list[str], str]:
    """The lines and the result, with each sum or product that is used once put in its place.

    That saves a third of the time. These cannot fail, so the order of the errors stays as it is.
    """
    parts: list[Statement | Term] = [*statements, result]
    mentions = Counter(name for each in parts for name in variables_in(each))
    waiting: dict[str, str] = {}
    lines: list[str] = []

    def spell(name: str) -> str:
        return waiting.pop(name, name)

    for statement in statements:
        match statement:
            case Assignment(target, Operation("+" | "-" | "*") as value) if mentions[target] == 2:
                if (code := text(value, spell)).count("(") < _DEEPEST:
                    waiting[target] = f"({code})"
                else:
                    lines.append(f"  {target} = {code}")
            case _:
                lines += lines_of(statement, spell)
    return lines, text(result, spell)
