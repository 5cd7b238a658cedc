"""Tries other words for the choices, and solves the other variables again for them.

The other stages work with the words of the best point. Nothing here depends on the order of the words.
"""

from collections import Counter

import numpy as np

from centroid_cli.evaluation import Point
from centroid_cli.ledger.sample import Sample
from centroid_cli.search import tuning
from centroid_cli.search.context import Context, Request, Steps
from centroid_cli.search.local.descents import LocalSearch
from centroid_cli.search.stages.stage import PointStage

_PASSES = 3  # over all the choices, while one gains
_DRAWS = 4  # for each choice, of which a fresh start is the best


def swept(context: Context, x: Point, skipped: int | None = None) -> Steps[Sample | None]:
    """Each choice in turn takes its best word, with the other variables as they are."""
    best, choices = None, [index for index in context.space.choices if index != skipped]
    calm = 0
    for index in choices * _PASSES:
        samples = yield Request([x, *context.space.with_other_words(x, index)])
        best = min(samples, key=context.rank)
        calm, x = (1, best.x) if best and best.x != x else (calm + 1, x)
        if calm == len(choices):
            break
    return best


class ChoiceMoves(PointStage):
    delay = -5.0

    def __init__(self, context: Context, local: LocalSearch, random: np.random.Generator) -> None:
        super().__init__(context, local, random)
        self._swept: Sample | None = None
        self._solves: Counter[tuple[float, ...]] = Counter()
        self._restarts = 0

    def share(self) -> float:
        return tuning.CHOICE_SHARE / (1 + self._restarts / tuning.CHOICE_FADING)

    def turn(self) -> Steps[None]:
        context, best = self.context, self.context.best
        if best and (self._swept is None or context.has_gained(self._swept, best)):
            self._swept = found = yield from swept(context, best.x)
            if found and found.x != best.x:
                yield from self._solve(found)
        elif self.space.size and (rival := (yield from self._next_rival())):
            yield from self._follow(*rival)
        else:
            yield from self._restart()

    def _next_rival(self) -> Steps[tuple[Point, int] | None]:
        """The best of those that differ in one word. Each is solved again ever more rarely."""
        if self._swept is None or self.context.best is None:
            return None
        x, due = self._swept.x, (self._restarts // tuning.CHOICE_RESTARTS).bit_length()
        rivals = [
            (other, index)
            for index in self.space.choices
            for other in self.space.with_other_words(x, index)
            if self._solves[self.space.words_of(other)] <= due
        ]
        samples = yield Request([other for other, _ in rivals])
        ranks = list(map(self.context.rank, samples))
        return rivals[ranks.index(min(ranks))] if rivals else None

    def _follow(self, x: Point, index: int) -> Steps[None]:
        """With its other variables solved, other choices may want other words too."""
        context, words = self.context, self.space.words_of(x)
        is_first = not self._solves[words]
        self._solves[words] += 1
        start = context.ledger.memory.get(x) if is_first else None
        if not (start := start or (yield from self._best_of([self._drawn(x) for _ in range(_DRAWS)]))):
            context.findings.see_choices(words)  # It fails wherever it was tried.
            return
        count = len(context.ledger.samples)
        yield from self.local.descend(start, tuning.FIRST_REACH)
        own = [each for each in context.ledger.samples[count:] if self.space.words_of(each.x) == words]
        end = min([start, *own], key=context.rank)
        if (found := (yield from swept(context, end.x, index))) and found is not end:
            yield from self._solve(found, is_once=True)

    def _restart(self) -> Steps[None]:
        self._restarts += 1
        draws = [self._drawn(self._any_words()) for _ in range(_DRAWS * len(self.space.choices))]
        if (start := (yield from self._best_of(draws))) and (
            found := (yield from swept(self.context, start.x))
        ):
            yield from self._solve(found)

    def _solve(self, start: Sample, is_once: bool = False) -> Steps[None]:
        words = self.space.words_of(start.x)
        if self.space.size and not (is_once and self._solves[words]):
            self._solves[words] += 1
            yield from self.local.descend(start, tuning.FIRST_REACH)

    def _any_words(self) -> Point:
        x = list(self.space.points(self.space.start[None, :])[0])
        for index, count in self.space.choices.items():
            x[index] = float(self.random.integers(count))
        return tuple(x)

    def _drawn(self, x: Point) -> Point:
        """With these words, and the other variables at random."""
        space = self.space.holding(x)
        return space.points(space.clip(space.near + self.random.random((1, space.size)) * space.width))[0]

    def _best_of(self, points: list[Point]) -> Steps[Sample | None]:
        return min((yield Request(points)), key=self.context.rank)
