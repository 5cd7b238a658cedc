"""Tries other words for the choices. Each may own a piece of the front, at other values of the rest."""

import numpy as np

from centroid_cli.goals.front.aim import Aim
from centroid_cli.goals.front.outline import Outline
from centroid_cli.goals.front.pursuit import Allowance
from centroid_cli.goals.front.stages.stage import FrontStage
from centroid_cli.goals.front.views import View
from centroid_cli.search import tuning
from centroid_cli.search.context import Request, Steps

_STEPS = 4  # and one more for each variable
_LEAST_GAIN = 0.005


class OtherChoices(FrontStage):
    """Each pass tries every word. The passes go to each end, to the knee, to random points, and so on."""

    def __init__(self, view: View, random: np.random.Generator) -> None:
        super().__init__(view, random)
        self._waiting: list[tuple[int, int]] = []  # the variable and the place of its word
        self._passes = 0

    def _share(self) -> float:
        return (
            tuning.OTHER_CHOICES_SHARE / (1 + self._passes / tuning.CHOICE_FADING)
            if self.space.choices
            else 0.0
        )

    def _turn(self, outline: Outline) -> Steps[None]:
        if not self._waiting:
            every = [(index, place) for index, count in self.space.choices.items() for place in range(count)]
            self._waiting = [every[at] for at in self.random.permutation(len(every))]
            self._passes += 1
        marks, units = [*outline.ends, outline.knee], self.view.units
        number = (self._passes - 1) % (2 * len(marks))
        place = marks[number] if number < len(marks) else int(self.random.integers(len(outline.samples)))
        start, heights = outline.samples[place], outline.heights[place]
        index, word = self._waiting.pop()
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
            allowance = Allowance(_STEPS + self.space.size, _LEAST_GAIN)
            found = yield from self._pursue(aim, found, tuning.END_RADIUS, allowance)
            self.context.findings.see_choices(self.space.words_of(found.x))
