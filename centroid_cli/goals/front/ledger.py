"""The ledger of a problem with several objectives."""

from collections import Counter
from copy import copy
from operator import mul
from typing import Any, Self

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.evaluation import Point, Response
from centroid_cli.goals.front.archive import LARGEST, Archive, real_trades
from centroid_cli.goals.front.outline import Outline
from centroid_cli.ledger.error_codes import looks_like_a_code
from centroid_cli.ledger.events import Emit, FrontGrew
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.settings import Settings
from centroid_cli.ledger.wild_values import are_wild
from centroid_cli.problem.problem import MOST_OBJECTIVES, Problem

# By the number of objectives: the share of its extent by which a point must lead the front of the last gain,
# to be a gain for `patience`. Any point in a gap is on the front, so not all can count.
_RESOLUTION = {2: 0.005, 3: 0.04}
_FIRST_POINTS = 20  # and one more for each variable
_SURELY_A_CODE = 1e19  # A smaller round number must come twice, since a corner of the bounds may give one.
_ZERO = 1e-10
_ORDINARY = 1e6  # A larger value may be an explosion, beside which all others would look like rounding.
_COMPARED = 300  # points, among which a code stands out
# The points of a front are not polished, so they lie a little inside a constraint. This is a share of the
# margin that most of the run's first points stay below.
_ACTIVE, _HIGH_SHARE, _SAMPLES = 5e-3, 0.9, 200
_FLAT = 1e-4  # of an objective's usual rise above its best, below which a front has no extent in it


class FrontLedger(Ledger):
    """`best` goes by the first objective. The `answer` is the knee of the front."""

    def __init__(self, problem: Problem, settings: Settings, emit: Emit = lambda _: None) -> None:
        super().__init__(problem, settings, emit)
        self.front = Archive()
        self._at_the_last_gain: Array | None = None  # the front's objectives
        self._outline: Outline | None = None
        self._spreads: Array | None = None
        self._sizes = [0.0] * MOST_OBJECTIVES
        self._round_values: Counter[tuple[int, float]] = Counter()

    @property
    def outline(self) -> Outline | None:
        """None while no point is feasible."""
        if self._outline is None and self.front.samples:
            self._outline = self._outline_of(self.front)
        return self._outline

    @property
    def answer(self) -> Sample | None:
        return outline.samples[outline.knee] if (outline := self.outline) else self.best

    @property
    def spreads(self) -> Array:
        """Of each objective over the first points. A value that repeats, as a code does, counts once."""
        if self._spreads is None or len(self.samples) <= _FIRST_POINTS + self._size:
            first = [each.objectives for each in self.samples[: _FIRST_POINTS + self._size]]
            columns = map(np.unique, np.clip(first, -LARGEST, LARGEST).T)
            self._spreads = np.array([np.quantile(each, 0.9, method="lower") - each[0] for each in columns])
        return self._spreads

    @property
    def sizes(self) -> list[float]:
        """The largest ordinary value of each objective. Beside it, 6e-17 is seen to be a rounded 0."""
        return self._sizes[: len(self.problem.objectives)]

    @property
    def zeros(self) -> Array:
        """For each objective, the size below which a value may be a descent's approach to 0.

        On grids and log scales alone, even a tiny value is meant.
        """
        can_creep = any(each.is_continuous and not each.is_log for each in self.problem.variables)
        zeros: Array = can_creep * _ZERO * np.minimum(self.spreads, np.abs(self.samples[0].objectives))
        return zeros

    def codes(self) -> list[tuple[int, float]]:
        """Values on the front such as 9999, where a model has given up. Each has its objective's number."""
        suspects = [
            (index, value)
            for (index, value), count in self._round_values.items()
            if (count > 1 or _SURELY_A_CODE <= abs(value) == float(f"{abs(value):.0e}"))
            and value in self.front.heights[:, index]
        ]
        usual = np.array([each.objectives for each in self.samples[:_COMPARED]] if suspects else [])
        with np.errstate(all="ignore"):
            return [
                (at, value)
                for at, value in suspects
                if are_wild(np.append(value, usual[:, at])[:, None])[0, 0]
            ]

    def with_the_front(self, samples: list[Sample]) -> Self:
        """The same run, with settled points."""
        ledger = copy(self)
        ledger.front, ledger._outline = Archive(samples), None
        return ledger

    def outline_until(self, share: float) -> Outline | None:
        """As it was after this share of the run."""
        early = Archive([each for each in self.samples[: int(share * len(self.samples))] if each.feasible])
        return self._outline_of(early) if early.samples else None

    def units(self) -> Array:
        """The front's extent in each objective. Where it has next to none, a little of its rise."""
        assert self.outline is not None
        heights = np.clip([each.objectives for each in self.samples], -LARGEST, LARGEST)
        least = _FLAT * np.median(np.abs(heights - self.outline.least), axis=0)
        units: Array = np.maximum(self.outline.extent, least)
        return np.where(units > 0.0, units, 1.0)

    def ranges(self) -> dict[str, list[float]]:
        """The least and the greatest value of each objective on the front, with the user's signs."""
        if self.outline is None:
            return {}
        columns = zip(*(self.signed(each.objectives) for each in self.outline.samples), strict=True)
        names = (each.name for each in self.problem.objectives)
        return {name: [min(column), max(column)] for name, column in zip(names, columns, strict=True)}

    def signed(self, objectives: Any) -> list[float]:
        """From the user's signs to those that are minimized, and back."""
        signs = [-1.0 if each.is_maximized else 1.0 for each in self.problem.objectives]
        return [*map(mul, signs, objectives), *objectives[len(signs) :]]

    def record(self, x: Point, response: Response) -> Sample | None:
        if isinstance(response, str):
            return super().record(x, response)
        sample = super().record(x, response._replace(objectives=self.signed(response.objectives)))
        for index, value in enumerate(sample.objectives if sample else ()):
            if self._sizes[index] < abs(value) < _ORDINARY and not looks_like_a_code(value):
                self._sizes[index] = abs(value)
        if sample is None or not sample.feasible:
            return sample
        self._round_values.update(each for each in enumerate(sample.objectives) if looks_like_a_code(each[1]))
        # The tolerances may yet take a point that misses a constraint off the front, and bring others back.
        winner = self.front.beats(sample.objectives)
        sample.outputs = () if winner and not winner.violation else response.outputs
        if winner is None:
            if self.front.samples[-1:] != [sample]:  # A front that was just made anew has it.
                for beaten in self.front.add(sample):
                    beaten.outputs = beaten.outputs if sample.violation else ()
            self._outline = None
            self._note_a_gain(sample)
        return sample

    def reaches(self, *, nearly: bool = False) -> list[float]:
        columns = zip(*(sample.inequalities for sample in self.samples[:_SAMPLES]), strict=True)
        usual = [sorted(map(abs, column))[int(_HIGH_SHARE * len(column))] for column in columns]
        return [max(least, _ACTIVE * size) for least, size in zip(super().reaches(), usual, strict=True)]

    def _outline_of(self, front: Archive) -> Outline:
        heights = np.clip(front.heights, -LARGEST, LARGEST)
        is_sound = np.ones(len(heights), bool)
        for index, value in self.codes():
            is_sound &= front.heights[:, index] != value
        places = np.flatnonzero(is_sound | ~is_sound.any())
        return Outline(front.samples, heights, places[real_trades(heights[places], self.spreads, self.zeros)])

    def _note_a_gain(self, sample: Sample) -> None:
        heights, before = self.front.heights, self._at_the_last_gain
        with np.errstate(over="ignore"):
            lead = 2 * _RESOLUTION[heights.shape[1]] * np.ptp(heights / 2, axis=0)
            is_gain = before is None or not (before - lead <= sample.objectives).all(axis=1).any()
        if is_gain:
            self._at_the_last_gain = heights.copy()
            self.patience.see_a_gain(self.evaluations)
            self.emit(FrontGrew(self.evaluations, len(heights), self.signed(sample.objectives)))

    def _keep(self, sample: Sample, blur: float = 0.0) -> None:
        if sample.feasible:
            self.best = sample
        else:
            super()._keep(sample)

    def _judge_again(self) -> None:
        verdicts = [sample.feasible for sample in self._borderline]
        super()._judge_again()
        if verdicts != [sample.feasible for sample in self._borderline]:
            self.front = Archive([sample for sample in self.samples if sample.feasible])
            self._outline = self._at_the_last_gain = None
