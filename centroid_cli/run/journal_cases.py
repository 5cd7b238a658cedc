"""The lines of a journal with cases. Each begins with a tag, which stands for all that reaches the model.

So a case keeps its points when others come, go, or change their names, weights or order.
"""

import hashlib
from collections import Counter
from collections.abc import Container, Sequence

from centroid_cli.evaluation import Key, Response
from centroid_cli.problem.cases import Case
from centroid_cli.run.journal_header import Header, names_in
from centroid_cli.run.journal_lines import Format, Lines
from centroid_cli.support.errors import CentroidError

_CASE = "# case "  # and then its tag, its name and its columns


class CaseLines(Format):
    def __init__(self, path: str, cases: Sequence[Case], by_name: Container[int] = ()) -> None:
        """The cases with the numbers in `by_name` take the points that were stored under their names."""
        self._path, self._cases = path, cases
        self._named = {each.word: place + 1 for place, each in enumerate(cases) if place + 1 in by_name}
        self._headers = [Header.of(each.problem) for each in cases]
        self._tags, seen = [], Counter[str]()
        for header in self._headers:
            recipe = header.fingerprint, sorted(header.variables), list(map(sorted, header.groups))
            seen[tag := hashlib.sha256(repr(recipe).encode()).hexdigest()[:12]] += 1
            self._tags.append(tag if seen[tag] == 1 else f"{tag}-{seen[tag]}")
        self._numbers = {tag: place + 1 for place, tag in enumerate(self._tags)}
        self.known: dict[int, Lines] = {}  # the deck's cases that the journal has, by their numbers
        self._declared: set[str] = set()

    def require_any(self) -> None:
        """Once the file has been read."""
        if self._declared and not self.known:
            cause = "the journal has none of these cases, or the model has changed"
            raise CentroidError(f"{self._path}:4: {cause}; name another file")

    def read(self, line: bytes, number: int) -> tuple[Key, Response] | None:
        if (
            line.startswith(_CASE.encode())
            and len(words := line.decode(errors="replace").split(maxsplit=4)) == 5
        ):
            if words[3] in self._named:
                self._numbers.setdefault(words[2], self._named[words[3]])
            self._declare(words[2], words[4])
        if line.startswith(b"#"):
            return None
        start, _, rest = line.partition(b" ")
        if (tag := start.decode(errors="replace")) not in self._declared:
            cause = (
                "this line of the journal is of no case above; delete it, and its point is evaluated again"
            )
            raise CentroidError(f"{self._path}:{number}: {cause}")
        found = self.known[case].read(rest, number) if (case := self._numbers.get(tag, 0)) else None
        return found and (found[0]._replace(case=case), found[1])

    def write(self, key: Key, response: Response) -> str:
        tag, heading = self._tags[key.case - 1], ""
        if key.case not in self.known:
            self._declare(tag, columns := self._headers[key.case - 1].columns)
            heading = f"{_CASE}{tag} {self._cases[key.case - 1].word} {columns}\n"
        return f"{heading}{tag} {self.known[key.case].write(key, response)}"

    def with_rows(self, key: Key, response: Response, line: bytes) -> Response:
        return self.known[key.case].with_rows(key, response, line)

    def _declare(self, tag: str, columns: str) -> None:
        self._declared.add(tag)
        if case := self._numbers.get(tag):
            ours, (variables, *groups) = self._headers[case - 1], names_in(columns)
            theirs = ours._replace(variables=variables, groups=tuple(groups))
            theirs.require_fit(self._path, problem := self._cases[case - 1].problem, ours)
            self.known[case] = Lines(self._path, theirs, problem, ours.groups)
