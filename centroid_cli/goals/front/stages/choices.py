"""Tries other words for the choices, and other settings of switches. Each may own a piece of the front."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from centroid_cli.evaluation import Point
from centroid_cli.goals.front.aim import Aim
from centroid_cli.goals.front.outline import Outline
from centroid_cli.goals.front.pursuit import Allowance
from centroid_cli.goals.front.stages.stage import FrontStage
from centroid_cli.goals.front.views import View
from centroid_cli.search import tuning
from centroid_cli.search.context import Request, Steps

_LEAST_GAIN = 0.005
_OWNERS = 6  # settings on the front, whose neighbours are looked at in a turn
_HOPELESS = 4  # tries, for which one counts that has found no feasible point


class OtherChoices(FrontStage):
    """Each pass tries every word. The passes go to each end, to the knee, to random points, and so on."""

    def __init__(self, view: View, random: np.random.Generator) -> None:
        super().__init__(view, random)
        self._waiting: list[tuple[int, int]] = []  # the variable and the place of its word
        self._passes = 0
        self._switches = [self.space.free[axis] for axis in self.space.switches]
        self._tries: Counter[Point] = Counter()  # of each setting

    def _share(self) -> float:
        has_any = bool(self.space.choices or self._switches)
        return has_any * tuning.OTHER_CHOICES_SHARE / (1 + self._passes / tuning.CHOICE_FADING)

    def _turn(self, outline: Outline) -> Steps[None]:
        if not self._waiting:
            every = [(index, place) for index, count in self.space.choices.items() for place in range(count)]
            every += [(index, 0) for index in self._switches]
            self._waiting = [every[at] for at in self.random.permutation(len(every))]
            self._passes += 1
        index, word = self._waiting.pop()
        if index in self._switches:
            yield from self._throw(outline)
            return
        marks, units = [*outline.ends, outline.knee], self.view.units
        number = (self._passes - 1) % (2 * len(marks))
        place = marks[number] if number < len(marks) else int(self.random.integers(len(outline.samples)))
        start, heights = outline.samples[place], outline.heights[place]
        if start.x[index] == word:
            return
        (found,) = yield Request([(*start.x[:index], float(word), *start.x[index + 1 :])])
        if found:
            is_end = number < len(units)
            aim = (
                Aim.end(number, tuning.CHEBYSHEV_AUGMENTATION, heights, units)
                if is_end
                else Aim.box(heights, units)
            )
            allowance = Allowance(tuning.LONG_PURSUIT + self.space.size, _LEAST_GAIN)
            found = yield from self._pursue(aim, found, tuning.FRONT_RADIUS, allowance)
            self.context.findings.see_choices(self.space.words_of(found.x))

    def _throw(self, outline: Outline) -> Steps[None]:
        """The least tried setting beside the front. Its first try aims at the knee of its own piece."""
        owners = {self._setting(each.x): each.x for each in outline.samples}
        starts = self.random.permutation(list(owners.values()))[:_OWNERS].tolist()
        others = [x for each in starts for x in self._thrown(each)]
        x = min(
            (others[at] for at in self.random.permutation(len(others))),
            key=lambda each: self._tries[self._setting(each)],
        )
        units, tilt = self.view.units, self.random.random() if self._tries[self._setting(x)] else 1.0
        aim = Aim.end(int(self.random.integers(len(units))), tilt, outline.least, units)
        (found,) = yield Request([x])
        if found:
            allowance = Allowance(
                tuning.LONG_PURSUIT + self.space.size, _LEAST_GAIN, arms=False, keeps_switches=True
            )
            found = yield from self._pursue(aim, found, 1.0, allowance)
        self._tries[self._setting(x)] += 1 if found and found.feasible else _HOPELESS

    def _thrown(self, x: Point) -> Iterator[Point]:
        """With one switch thrown, or two against each other, which keeps a limit on how many are on."""
        variables = self.view.ledger.problem.variables
        is_on = {index: x[index] == variables[index].upper for index in self._switches}
        swaps = [pair for pair in combinations(self._switches, 2) if is_on[pair[0]] != is_on[pair[1]]]
        for indices in (*zip(self._switches), *swaps):
            moved = list(x)
            for index in indices:
                moved[index] = variables[index].lower if is_on[index] else variables[index].upper
            yield tuple(moved)

    def _setting(self, x: Point) -> Point:
        return tuple(x[index] for index in self._switches)
