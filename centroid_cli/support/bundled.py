"""Where the built-in problems, the published decks and the paper's numbers are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries copies of the checkout's folders inside the package.
_ROOT = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent

PROBLEMS = _ROOT / "problems"
PAPER_DECKS = _ROOT / "configs" / "paper"
PUBLISHED_NUMBERS = _ROOT / "golden_outputs" / "published" / "numbers.json"


def problem_names() -> list[str]:
    return sorted(path.stem for path in PROBLEMS.glob("*.yaml"))
