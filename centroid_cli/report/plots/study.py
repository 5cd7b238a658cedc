"""A study's picture: for each output, its histogram and the inputs that matter most."""

import textwrap

import numpy as np
from matplotlib.figure import Figure

from centroid_cli.answer.answer import Answer
from centroid_cli.goals.study.goal import StudyAnswer

_OUTPUTS, _INPUTS, _MOST_BINS = 6, 8, 40
_COLOUR = "#c2410c"


def draw_study(figure: Figure, answer: Answer) -> None:
    assert isinstance(answer, StudyAnswer)
    names = [name for name in answer.effects if len(answer.draws[name])][:_OUTPUTS]
    figure.set_figheight(0.5 + 1.9 * len(names))
    for row, name in enumerate(names):
        left, right = (figure.add_subplot(len(names), 2, 2 * row + each) for each in (1, 2))
        draws = answer.draws[name]
        left.hist(draws, min(int(len(draws) ** 0.5) + 1, _MOST_BINS), color="#6b7280")
        left.set(xlabel=textwrap.fill(name, 40, max_lines=2), ylabel="points")
        right.set(xlim=(0, 1), xlabel="total index" if answer.effects[name] else "not ranked", yticks=[])
        if effects := answer.effects[name]:
            order = np.argsort(-effects.total, kind="stable")[:_INPUTS][::-1]
            right.barh(range(len(order)), effects.total[order], xerr=effects.error[order], color=_COLOUR)
            right.set_yticks(range(len(order)), [answer.inputs[at][-24:] for at in order], fontsize=8)
