"""The draws of a run, as arrays, and the way to ask for more."""

from collections.abc import Callable, Generator, Sequence
from typing import TypeVar

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.evaluation import LARGEST_SEED, Key, Point
from centroid_cli.ledger.sample import Sample
from centroid_cli.search.space import Space

_KEPT = 4000  # the newest, so that the time of a fit does not grow with the budget


T = TypeVar("T")
Batches = Generator[list[Key], list[Sample | None], T]  # `samples = yield keys`
Heights = Callable[[Sample], list[float]]


class Draws:
    """`positions` and `values` have a row for each of the `samples`. `failed` has the positions of the rest.

    Draws that were asked for at one point together leave their `scatter`: the position, the number of
    repeats beyond the first, and each output's sum of squared deviations.

    Where the worst case counts, `heights` has the f of each case, and the `values` begin with their mix.
    """

    def __init__(self, space: Space, random: np.random.Generator, heights_of: Heights = lambda _: []) -> None:
        self.space, self._heights_of = space, heights_of
        self.heights: Array = np.empty((0, 0))
        self._mix: Array | None = None
        self.samples: list[Sample] = []
        self.positions: Array = np.empty((0, space.size))
        self.values: Array = np.empty((0, 0))
        self.failed: Array = np.empty((0, space.size))
        self.scatter: list[tuple[Array, int, Array]] = []
        self._random = random

    def new_seeds(self, count: int) -> list[int]:
        seeds: list[int] = self._random.integers(1, LARGEST_SEED, count, endpoint=True).tolist()
        return seeds

    def take(self, points: Sequence[Point], seeds: Sequence[int]) -> Batches[list[Sample]]:
        """Those that do not fail."""
        keys = list(dict.fromkeys(Key(x, seed) for x, seed in zip(points, seeds, strict=True)))
        answers = yield keys
        if failed := [key.x for key, answer in zip(keys, answers, strict=True) if answer is None]:
            self.failed = np.concatenate((self.failed, self.space.positions(failed)))[-_KEPT:]
        if samples := [answer for answer in answers if answer]:
            self._add(samples)
        return samples

    def repeat(self, x: Point, count: int) -> Batches[list[Sample]]:
        return self.take([x] * count, self.new_seeds(count))

    def weigh(self, mix: Array) -> None:
        self._mix = mix
        self.values[:, 0] = self.heights @ mix

    def _add(self, samples: list[Sample]) -> None:
        positions = self.space.positions([sample.x for sample in samples])
        values = np.array([sample.values for sample in samples])
        if (heights := np.array(list(map(self._heights_of, samples)))).size:
            self.heights = np.concatenate((self.heights.reshape(-1, heights.shape[1]), heights))[-_KEPT:]
            values[:, 0] = values[:, 0] if self._mix is None else heights @ self._mix
        rows: dict[Point, list[int]] = {}
        for row, sample in enumerate(samples):
            rows.setdefault(sample.x, []).append(row)
        for each in rows.values():
            if len(each) > 1:
                deviations = values[each] - values[each[0]]
                self.scatter.append((positions[each[0]], len(each) - 1, len(each) * deviations.var(axis=0)))
        self.samples = (self.samples + samples)[-_KEPT:]
        self.positions = np.concatenate((self.positions, positions))[-_KEPT:]
        self.values = np.concatenate((self.values.reshape(-1, values.shape[1]), values))[-_KEPT:]
        del self.scatter[:-_KEPT]
