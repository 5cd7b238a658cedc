"""Finds the numbers that follow a label in what a program printed."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice, pairwise

from centroid_cli.evaluation import EvaluationError
from centroid_cli.models.outputs.fields import field_value, may_hold_an_integer, parted
from centroid_cli.support.diagnostics import Code, Diagnostic, Tell, tell_nobody

LINE_START = "\n"  # before a label that counts only at the start of a line
_LINE_REACH = 300  # characters to each side of a label that tell what its line is
_SHOWN = 30  # characters before a label, in a warning
_LONGER_LABELS = 20  # places with other numbers, among which a shorter label is looked for
_PLACES_COMPARED = 1_000  # before the last, in search of other numbers

_WORD = re.compile(r"\S+")
_GAP = re.compile(r"""(?:["'](?=\s*[=:]))?[\s=:]*(?:(?<=[\s=:])["'](?=[-+.0-9]))?""")
# What ends a value in JSON, XML and the like, or in a list of assignments without spaces
_CLOSE = re.compile(r"""[}\]<]|\)(?![0-9])|["'](?![0-9])|[,;](?=["'{]|[^\W\d]\w*[=:])|(?<=[0-9.,])/$""")
_ARRAY = re.compile(r"\[(?:[^\[\]]|\[[^\[\]]*\])*\](?![ \t]*[-+.0-9])")
_REPEAT = re.compile(r"([1-9][0-9]{0,5})\*([^*,]+),?")  # as FORTRAN's namelists have it
_LABEL_WORD_BEFORE = re.compile(r"(?<![^\s])[^\W\d][\w.-]*[ \t]+$")
# max_gain, x1.gain, max-gain and 2*gain do not end in gain.
_LABEL_BEGUN = re.compile(r"(?:\w|[^\W\d]\w*[.-]|[\w)][+*/^]|\)-)$")
_NUMBER_BEGUN = re.compile(r"(?:[\w.]|(?<!\w)-)$")
# gain_db, gain.max, gain(2), gain-2 = 7 and gain-2 7 are other labels than gain.
_LONGER_LABEL = re.compile(r"[^\W\d]|[-./][^\W\d]|[(\[']|[-.]?[0-9][\w.]*[ \t]*[=:]|[-.][0-9]+[ \t]+[-+.0-9]")
_TOUCHING_DIGITS = re.compile(r"(\.?[0-9]\S*)[ \t]*(\S*)")
_FAILED_ARGUMENT = re.compile(r"=[^\s=]+[ \t].*\bfailed\b(?![ \t]*[=:])")
# What makes the number before it a part of another: an imaginary part, or a power of ten.
_SEQUEL = re.compile(
    r"[ \t]+(?:[-+][ \t]*(?:[0-9.]+(?:[eE][-+]?[0-9]+)?[ \t]*\*?[ijI]\b|[ij][ \t*]*[0-9.])"
    r"|[eED][-+][0-9]+\b|[x*×][ \t]*10(?:\^|\*\*))"
)


class Unreadable(EvaluationError):
    """The text holds no value that is sure."""


def numbers_after(text: str, label: str, count: int, warn: Tell = tell_nobody) -> list[float]:
    """At the last place where the label stands whole.

    Only spaces, `=` and `:` may come between, so a field of asterisks or a word of trouble is never skipped.
    `warn` hears of another place that may be the one meant.
    """
    places = _places(text, label, count)
    if (last := next(places, None)) is None:
        raise Unreadable(f"no {count} number(s) after {label!r}")
    numbers = _numbers_at(text, last.end(), label, count)
    word = _line_before(text, last).lstrip()[-_SHOWN:]
    others = (place for place in islice(places, _PLACES_COMPARED) if _differs(text, place, label, numbers))
    for place in islice(others, _LONGER_LABELS if word else 1):
        if word and not _line_before(text, place).strip():
            note = (
                f"{label!r} begins one line and follows {word.strip()!r} in a later one, which is read; "
                f'write after: "{word}{label}" for the later one, or after: "\\n{label}" for the first'
            )
            warn(Diagnostic(Code.AMBIGUOUS_LABEL, note))
            break
        note = f"{label!r} stands in several places with different numbers, and the last is read"
        warn(Diagnostic(Code.REPEATED_LABEL, f"{note}; to read them all, set all: true"))
    return numbers


def all_numbers_after(text: str, label: str) -> list[float]:
    """One at each place where the label stands whole, in order."""
    if not (places := list(_places(text, label, 1))):
        raise Unreadable(f"no 1 number(s) after {label!r}")
    return [number for place in reversed(places) for number in _numbers_at(text, place.end(), label, 1)]


def texts_from(text: str, label: str) -> Iterator[str]:
    """From each line where the label stands whole to the next such line, the last first."""
    end = len(text)
    for place in _places(text, label, 1):
        if (start := text.rfind("\n", 0, place.start()) + 1) < end:
            yield text[start:end]
            end = start
    if end == len(text):
        raise Unreadable(f"no {label!r}")


@lru_cache(maxsize=256)
def _pattern(label: str) -> re.Pattern[str]:
    """A space may be missing, as it is before a full field, but not between two letters or two digits."""
    words = label.split()
    pattern = re.escape(words[0])
    for before, word in pairwise(words):
        joint = before[-1] + word[0]
        pattern += (r"[ \t]+" if joint.isalpha() or joint.isdigit() else r"[ \t]*") + re.escape(word)
    return re.compile(pattern)


def _places(text: str, label: str, count: int) -> Iterator[re.Match[str]]:
    """Where the label stands whole, the last first."""
    matches = list(_pattern(label).finditer(text))
    for index in reversed(range(len(matches))):
        match = matches[index]
        if not _begins_whole(text, match, label) or _is_in_a_failed_command(text, match):
            continue
        if _ends_whole(text, match, label, count, matches[index - 1] if index else None):
            yield match


def _begins_whole(text: str, match: re.Match[str], label: str) -> bool:
    before, first = _line_before(text, match), match[0][0]
    if label.startswith(LINE_START):
        return not before.strip()
    if first.isdigit():
        return not _NUMBER_BEGUN.search(before)
    return not (first.isalpha() or first == "_") or not _LABEL_BEGUN.search(before)


def _ends_whole(
    text: str, match: re.Match[str], label: str, count: int, previous: re.Match[str] | None
) -> bool:
    """Digits that touch a label are a part of it, as in T12, or a full field, as in STRESS12.50."""
    last, rest = match[0][-1], _line_after(text, match)
    if not (last.isalnum() or last == "_"):
        return True
    if _LONGER_LABEL.match(rest):
        return False
    if not (touching := _TOUCHING_DIGITS.match(rest)):
        return True
    word, has_value = touching[1], field_value(touching[2]) is not None
    is_real = "." in word and all(field_value(field) is not None for field in parted(word))
    if is_real and not last.isdigit() and (len(parted(word)) < count or not has_value):
        return True
    # To pass over a field that has grown to its full width would be to read the stale value before it.
    fills_a_field = (
        previous is not None
        and not touching[2]
        and _line_after(text, previous)[:1] == " "
        and len(_line_after(text, previous).rstrip()) == len(word)
    )
    if fills_a_field or (is_real and not (last.isdigit() and has_value)):
        raise Unreadable(f"{match[0] + word!r} could be {label!r} and its number, or a longer label")
    return False


def _is_in_a_failed_command(text: str, match: re.Match[str]) -> bool:
    """Such as ngspice's `meas ac corner when vdb(out)=-3 failed!`, which quotes the input."""
    rest = "=" * match[0].endswith("=") + _line_after(text, match)
    return bool(_FAILED_ARGUMENT.match(rest) and _word_before(text, match))


def _numbers_at(text: str, start: int, label: str, count: int) -> list[float]:
    gap = _GAP.match(text, start)
    assert gap is not None
    found: list[str] = []
    is_assigned = ":" in text[start - 1 : gap.end()] or "=" in text[start - 1 : gap.end()]
    if is_assigned and (array := _ARRAY.match(text, gap.end())):
        found = re.findall(r"[^\s,\[\]]+", array[0])
        if len(found) != count:
            raise Unreadable(f"the list after {label!r} has {len(found)} entries; set size to that")
    for word in () if found else _WORD.finditer(text, gap.end()):
        value, *rest = _CLOSE.split(word[0], maxsplit=1)
        found += (parts := _repeated(value, label, count - len(found)) or parted(value))
        if len(found) < count and not rest:
            continue
        if len(found) == count + 1 and len(parts) == 2 and "," in value.strip(","):
            raise Unreadable(
                f"{word[0]!r} after {label!r} is a pair, such as a complex value; raise size by 1"
            )
        if len(found) > count and "," in value.strip(",") and "." not in value:
            raise Unreadable(f"{word[0]!r} after {label!r} could have decimal commas")
        if (
            found
            and field_value(found[:count][-1]) is not None
            and (sequel := _SEQUEL.match(text, word.end()))
        ):
            raise Unreadable(f"{word[0] + sequel[0]!r} after {label!r} is no plain number")
        break
    numbers = [number for field in found[:count] if (number := field_value(field)) is not None]
    if len(numbers) < count:
        raise Unreadable(f"no {count} number(s) after {label!r}")
    if doubtful := next(filter(may_hold_an_integer, found[:count]), None):
        raise Unreadable(f"{doubtful!r} after {label!r} could be one number or two")
    return numbers


def _repeated(word: str, label: str, room: int) -> list[str]:
    """The fields of a word with repeat counts, as in 3*0.5. One that gives too many may be a product."""
    found: list[str] = []
    for piece in word.strip(",").split(",") if _REPEAT.search(word) else ():
        match = _REPEAT.fullmatch(piece)
        if match and len(found) < room < len(found) + int(match[1]):
            raise Unreadable(f"{word!r} after {label!r} repeats more numbers than are wanted; raise size")
        found += [match[2]] * int(match[1]) if match else [piece]
    return found


def _differs(text: str, place: re.Match[str], label: str, numbers: list[float]) -> bool:
    try:
        return _numbers_at(text, place.end(), label, len(numbers)) != numbers
    except Unreadable:
        return False


def _word_before(text: str, match: re.Match[str]) -> str:
    word = _LABEL_WORD_BEFORE.search(_line_before(text, match))
    return word[0].strip() if word else ""


def _line_before(text: str, match: re.Match[str]) -> str:
    return re.split("[\r\n]", text[max(match.start() - _LINE_REACH, 0) : match.start()])[-1]


def _line_after(text: str, match: re.Match[str]) -> str:
    return re.split("[\r\n]", text[match.end() : match.end() + _LINE_REACH], maxsplit=1)[0]
