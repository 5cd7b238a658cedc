"""Parts a printed line into numbers, where FORTRAN's full fields touch. A word with two readings has none."""

import re
from itertools import pairwise, starmap

from centroid_cli.support.numerals import parse_number

_REAL = r"(?:[0-9]+\.[0-9]*|\.[0-9]+)"
# FORTRAN drops the E of a three-digit exponent.
_BARE_EXPONENT = re.compile(rf"([-+]?)({_REAL})([-+][0-9]{{3}})")
_NORMALIZED = re.compile(r"0?\.[1-9][0-9]*|[1-9]\.[0-9]*|0?\.0+")
_LEAST_DECIMALS = 3  # of an E field. With fewer, as in 1.25-123, it is rather an F field and an integer.
_LONG_EXPONENT = re.compile(r".*[eEdD][-+][0-9]{4,}")

# Asterisks, or what lies between one field's sign and the next. An exponent's sign begins no field.
_PIECE = re.compile(r"\*{2,}|[-+]?(?:[eEdD][-+]|[-+](?=[0-9]{3}(?:[-+*]|$))|[^-+*])+")
_ONE_NUMBER_WITH_COMMAS = re.compile(
    r"[-+]?(?:[0-9]*,[0-9]+(?:[eEdD][-+]?[0-9]+)?|[0-9]{1,3}(?:,[0-9]{3})+\.?[0-9]*)[,;]?"
)
_FIRST_E_FIELD = re.compile(r"[-+]?[0-9]?\.([0-9]+)[eEdD]?[-+][0-9]")
_LONGEST_RECORD = 5_000  # characters without a space


def field_value(word: str) -> float | None:
    """Like `parse_number`, with FORTRAN's 0.175-100, which in a deck would be a difference."""
    if not (match := _BARE_EXPONENT.fullmatch(word)):
        return parse_number(word)
    sign, mantissa, exponent = match.groups()
    is_short = exponent[0] == "-" and len(mantissa.partition(".")[2]) < _LEAST_DECIMALS
    return float(f"{sign}{mantissa}e{exponent}") if _NORMALIZED.fullmatch(mantissa) and not is_short else None


def may_hold_an_integer(word: str) -> bool:
    """Whether a number could also be a shorter one with an I field after it, as 0.175-100 could.

    Only the count of the numbers on a whole line can tell.
    """
    if match := _BARE_EXPONENT.fullmatch(word):
        sign, _, exponent = match.groups()
        return exponent[1] != "0" and (exponent[0] == "-" or sign == "+")
    return bool(_LONG_EXPONENT.fullmatch(word))


def fields(line: str) -> list[str]:
    """The words of a line, with numbers parted where they touch or have only a comma between them."""
    return [field for word in line.split() for field in parted(word)]


def parted(word: str) -> list[str]:
    """The fields of a word. Unless they are sure, it stays whole, and is no number."""
    if word in ",;":
        return []
    if (
        len(word) > _LONGEST_RECORD
        or field_value(word) is not None
        or any(map(_ONE_NUMBER_WITH_COMMAS.fullmatch, word.split(";")))
    ):
        return [word]
    found: list[str] = []
    for piece in re.split("[,;]", word.strip(",;")):
        touching = [piece] if field_value(piece) is not None else _of_one_format(piece) or _at_signs(piece)
        if not touching:
            return [word]
        found += touching
    return found


def _at_signs(text: str) -> list[str] | None:
    """Each part needs a point, or a date such as 2024-01 would be two numbers."""
    pieces = _PIECE.findall(text)
    if "".join(pieces) != text or any(starmap(_may_be_its_exponent, pairwise(pieces))):
        return None
    found: list[str] = []
    for piece in pieces:
        if piece.startswith("**") or ("." in piece and field_value(piece) is not None):
            found.append(piece)
        elif alike := _of_one_format(piece):
            found += alike
        else:
            return None
    return found


def _may_be_its_exponent(before: str, piece: str) -> bool:
    """0.175-100.5 could begin with 0.175-100. Two F fields of one format are taken as such."""
    if not (_NORMALIZED.fullmatch(before.lstrip("+-")) and re.match(r"[-+][1-9][0-9]{2}", piece)):
        return False
    whole, _, decimals = before.lstrip("+-").partition(".")
    return not (whole and re.fullmatch(rf"-[0-9]{{3}}\.[0-9]{{{len(decimals)}}}", piece))


def _of_one_format(text: str) -> list[str] | None:
    """E fields that touch with no sign between them. Nothing but a common format shows where each ends."""
    if not (first := _FIRST_E_FIELD.match(text)):
        return None
    decimals = len(first[1])
    fraction, zeros = rf"\.[0-9]{{{decimals}}}", rf"\.0{{{decimals}}}"
    below_one = rf"(?:\.[1-9][0-9]{{{decimals - 1}}}|{zeros})"
    mantissas = (
        rf"(?:[-+]0?|0){below_one}",  # In a full field, a sign takes the place of the 0.
        rf"[-+]?{below_one}",
        rf"[-+]?(?:[1-9]{fraction}|0{zeros})",  # ES, or a scale factor of 1P
    )
    exponents = (
        r"(?:[eEdD][-+][0-9]{2}|[-+][1-9][0-9]{2})",
        *(rf"[eEdD][-+][0-9]{{{n}}}" for n in (1, 3, 4)),
    )
    readings = {
        tuple(re.findall(mantissa + exponent, text)) for mantissa in mantissas for exponent in exponents
    }
    whole = [reading for reading in readings if "".join(reading) == text]
    is_sure = len(whole) == 1 and all(field_value(field) is not None for field in whole[0])
    return list(whole[0]) if is_sure else None
