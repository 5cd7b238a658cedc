"""The kind of number that a simulator prints where it has given up, such as 1e20 or 9999."""

_HUGE = 1e30  # such as the largest single or double


def looks_like_a_code(value: float) -> bool:
    if abs(value) < 99:
        return False
    digits = f"{abs(value):.11e}".partition("e")[0].replace(".", "").rstrip("0")
    return len(digits) == 1 or set(digits) == {"9"} or abs(value) >= _HUGE
