"""What a listing of any release says, read back from its text."""

import re
from decimal import Decimal
from typing import NamedTuple

from centroid_cli.answer.result import Constraint

_NUMBER = r"-?0\.[0-9]+E[-+][0-9]+"
_ZERO = "0.000000E+00"
_FIELD = rf"{_NUMBER}|undefined"
_ROW = re.compile(rf"(\S+) +({_NUMBER})(?:  \+/- *({_NUMBER})|  \((.*)\)|  .*)?")
_WORD_ROW = re.compile(r"(\S+) +(\S+)(?:  \((.*)\))?")
_LIMIT = re.compile(
    rf"  (active|slack|violated) +({_NUMBER})(?:  \+/- *({_FIELD}))? +({_FIELD})  (.*?)(?:  \(.*\))?"
)
_VALUES = re.compile(r"^Values\n((?:  .*\n)*)", re.MULTILINE)
_DATA = re.compile(r"^Data {10}.*, data on lines .*\n", re.MULTILINE)
_NEW_LINES = "Correlation|No effect|Warning +(?:the answer is near|the answer is no|another minimum)"
_ADDED = re.compile(rf"^(?:{_NEW_LINES}) .*\n|  \+/- *{_NUMBER}$", re.MULTILINE)
_STOP = re.compile(r".*\nStop +[a-z]")  # A variable may have that name too, but not on the second line.
_FREEDOM = re.compile(r"^Freedom +([0-9]+)$", re.MULTILINE)
_BEGINNING = re.compile(rb"(?:Title .*\n)?(?:Method auto\n)? +N +M ")
_OWN_LINE = re.compile(rb"^(?: +N +M |Method auto|Status {8}|Evaluations {3})", re.MULTILINE)


class Rounded(float):
    """A number of a listing, with half its last digit."""

    blur: float


def blur_of(*numbers: float) -> float:
    """By how much two printed numbers may differ, and yet stand for one."""
    return 2 * sum(each.blur for each in numbers if isinstance(each, Rounded))


class Printed(NamedTuple):
    """A variable's line. `blur` is half its last digit, and `error` a fit's standard error or remark."""

    value: float
    blur: float
    error: float | str | None
    word: str | None = None  # of a choice

    def __str__(self) -> str:
        return self.word or f"{self.value:.15g}"


class StoredAnswer(NamedTuple):
    """`limits` is None without an account. Names are as a listing escapes them."""

    status: str
    f: float | None
    x: dict[str, Printed]
    violation: float | None
    deviation: float | None
    freedom: int | None
    limits: list[Constraint] | None
    values: dict[str, list[float | None]]
    f_error: float | None = None  # of a random model's mean
    is_sure: bool = False  # whether it has only digits that are sure, as with `report: answer`


def is_listing(beginning: bytes) -> bool:
    return bool(_BEGINNING.match(beginning))


def has_a_listings_lines(beginning: bytes) -> bool:
    """As one still has after an edit, or a merge that went wrong."""
    return bool(_OWN_LINE.search(beginning))


def has_a_front(listing: str) -> bool:
    return bool(re.search(r"^St(?:op|atus) .*\nM(?:in|ax)imize ", listing, re.MULTILINE))


def claim_in(listing: str) -> str | None:
    found = re.search(r"^Proof +(optimal|infeasible|unbounded|open)$", listing, re.MULTILINE)
    return found[1] if found else None


def without_additions(listing: str) -> str:
    """As release 1.1.0 printed an account, with none of the lines and errors that have been added since."""
    head, found, account = _DATA.sub("", listing).rpartition("\nFound at ")
    return head + found + _ADDED.sub("", account) if found else listing


def read_answer(listing: str) -> StoredAnswer | None:
    """None if it has no result block."""
    _, found, rest = listing.partition("\n\nStatus  ")
    block, _, account = rest.partition("\n\n")
    is_sure = not _STOP.match(block)
    last = r"\n(?:Violation|Failed)  " if is_sure else r"\n(?:Evaluations|Proof)  "
    if not found or not (re.search(last, block) or (is_sure and block.split()[:1] == ["undefined"])):
        return None
    status, *lines = block.splitlines()
    lines = lines if is_sure else lines[1:]
    rows = list(filter(None, map(_row, lines)))
    ends = [index for index, (name, _) in enumerate(rows) if name == "Violation"]
    if not ends:
        return StoredAnswer(status.strip(), None, {}, None, None, None, None, {})
    variables, freedom = rows[1 : ends[-1]], _FREEDOM.search(block)
    deviation = (
        variables.pop()[1].value if freedom and variables and variables[-1][0] == "Deviation" else None
    )
    return StoredAnswer(
        status=status.strip(),
        f=_with_blur(rows[0][1]),
        x=dict(variables),
        violation=_with_blur(rows[ends[-1]][1]),
        deviation=deviation,
        freedom=int(freedom[1]) if freedom else None,
        limits=limits_in(listing),
        values=_values(account),
        f_error=error if isinstance(error := rows[0][1].error, float) else None,
        is_sure=is_sure,
    )


def _with_blur(printed: Printed) -> Rounded:
    number = Rounded(printed.value)
    number.blur = printed.blur
    return number


def _row(line: str) -> tuple[str, Printed] | None:
    if match := _ROW.fullmatch(line):
        return match[1], _printed(match)
    if (match := _WORD_ROW.fullmatch(line)) and not re.match("Freedom +[0-9]+$|Deviation +undefined$", line):
        return match[1], Printed(0.0, 0.0, match[3], match[2])
    return None


def _printed(row: re.Match[str]) -> Printed:
    _, number, error, remark = row.groups()
    return printed_value(number)._replace(error=float(error) if error else remark)


def printed_value(text: str) -> Printed:
    """A number in E form, or else a word."""
    if not re.fullmatch(_NUMBER, text):
        return Printed(0.0, 0.0, None, text)
    last_place = float(f"1e{Decimal(text).as_tuple().exponent}") if float(text) or text != _ZERO else 0.0
    return Printed(float(text), 0.5 * last_place, None)


def limits_in(listing: str) -> list[Constraint] | None:
    """None without an account."""
    block, _, account = listing.partition("\n\nStatus  ")[2].partition("\n\n")
    if _STOP.match(block) and not account.strip():
        return None
    matches = filter(None, map(_LIMIT.fullmatch, account.splitlines()))
    return [
        Constraint(
            name, _with_blur(printed_value(margin)), state != "slack", _number(price), _number(error or "")
        )
        for state, margin, error, price, name in (match.groups() for match in matches)
    ]


def numbers_of_the_account(listing: str) -> dict[str, list[float]]:
    """By the words of their line, which are those of the line above where it has none."""
    found: dict[str, list[float]] = {}
    words = ""
    for line in listing.partition("\n\nStatus  ")[2].partition("\n\n")[2].splitlines():
        words = " ".join(re.sub(_NUMBER, "", line).split()) or words
        found.setdefault(words, []).extend(
            _with_blur(printed_value(each)) for each in re.findall(_NUMBER, line)
        )
    return found


def parameters_in(listing: str) -> dict[str, str]:
    """Those that its head echoes, by their labels."""
    head = re.split(
        r"^(?:Feasible domain|Vector XE| +evaluation |$)", listing, maxsplit=1, flags=re.MULTILINE
    )[0]
    found = dict(re.findall(r"^(Title|Method) (.*)", head, re.MULTILINE))
    for labels, numbers in re.findall(
        r"^( +[A-Za-z].*)\n( +.*)", re.sub(r"DM (?=[12])", "DM", head), re.MULTILINE
    ):
        found |= zip(labels.split(), numbers.split(), strict=False)
    for label, lines in re.findall(
        r"^Vector (\w+)\n((?: +(?!K[A-Z]|bound_weight).*\n)*)", head, re.MULTILINE
    ):
        found[label] = " ".join(lines.split())
    return {
        label: re.sub(_NUMBER, lambda each: f"{float(each[0]):.15g}", text) for label, text in found.items()
    }


def _values(account: str) -> dict[str, list[float | None]]:
    """A long vector goes on in lines without a name."""
    values: dict[str, list[float | None]] = {}
    numbers: list[float | None] = []
    for line in match[1].splitlines() if (match := _VALUES.search(account)) else ():
        words = re.split(r"  \+/-|  [0-9]+ numbers, ", line)[0].split()
        if line[2:3].strip():
            numbers = values[words.pop(0)] = []
        numbers += map(_number, words)
    return values


def _number(word: str) -> float | None:
    return _with_blur(printed_value(word)) if re.fullmatch(_NUMBER, word) else None
