"""A study: its points, and what is said of them."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, Self

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.answer.answer import Answer
from centroid_cli.goals.goal import Goal
from centroid_cli.goals.study.design import BLOCKS, Design
from centroid_cli.goals.study.ledger import StudyLedger
from centroid_cli.goals.study.statistics import QUANTILES, Effects, effects, spread, with_error
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.settings import Settings
from centroid_cli.search.driver import Search
from centroid_cli.support.blas import one_thread
from centroid_cli.support.diagnostics import Code, Diagnostic

_POOR = 0.2  # error of an index, from which nothing is ranked
_MOST_LOST = 0.2  # share of the points without a value, likewise
_SAME, _APART = 1e-9, 0.02  # of an output's size; and of a feature, between two points of a journal
_NAMED = 5


def _sample(ledger: StudyLedger, settings: Settings) -> Search:
    yield list(dict.fromkeys(Design(ledger.problem, settings).in_order()))


class StudyAnswer(Answer):
    ledger: StudyLedger

    def settled(self) -> Self:
        return self

    def hurry(self) -> None:
        self.effects, self.warnings = dict.fromkeys(self.ledger.outputs), ()

    def unpriced(self) -> Iterator[Diagnostic]:
        return iter(())

    @cached_property
    def _design(self) -> Design:
        return Design(self.problem, self.ledger.settings)

    @cached_property
    def _points(self) -> Array:
        """By matrix and row, as far as the run has come. Direct sampling needs a power of 2 of the rows."""
        design, count = self._design, len(self._design.cube)
        points = np.array([key.x for key in design.in_order()])
        rows = (
            next(
                (at for at, x in enumerate(map(tuple, points.tolist())) if x not in self.ledger.memory),
                len(points),
            )
            // count
        )
        rows = 2 ** (rows.bit_length() - 1) if design.is_direct and rows else rows
        return points[: rows * count].reshape(rows, count, points.shape[1]).transpose(1, 0, 2)

    @cached_property
    def _values(self) -> Array:
        """By output, matrix and row. NaN stands for a value that is missing."""
        lost = [np.nan] * len(self.ledger.outputs)
        rows = [[self.ledger.rows.get(tuple(x), lost) for x in each] for each in self._points.tolist()]
        values = np.array(rows, float).reshape(*self._points.shape[:2], len(lost)).transpose(2, 0, 1)
        return np.where(np.isfinite(values), values, np.nan)

    @cached_property
    def draws(self) -> dict[str, Array]:
        """Each output at the points that are drawn evenly, and do not fail."""
        pairs = zip(self.ledger.outputs, (each[:2].T.ravel() for each in self._values), strict=True)
        return {name: each[~np.isnan(each)] for name, each in pairs}

    @cached_property
    def spreads(self) -> dict[str, dict[str, Any]]:
        """As in the JSON."""

        def named(numbers: Array) -> dict[str, Any]:
            mean, deviation, *quantiles = (each if np.isfinite(each) else None for each in numbers.tolist())
            return {
                "mean": mean,
                "deviation": deviation,
                "quantiles": dict(zip(map(str, QUANTILES), quantiles, strict=True)),
            }

        with np.errstate(all="ignore"):
            found = {name: spread(each) for name, each in self.draws.items() if len(each) >= 2 * BLOCKS}
        return {name: named(figures) | {"errors": named(errors)} for name, (figures, errors) in found.items()}

    @cached_property
    def shares(self) -> tuple[float, float, dict[str, float]]:
        """That which meets all constraints, its error, and that which breaks each. A failure meets none."""
        ledger, points = (
            self.ledger,
            list(
                map(tuple, self._points[:2].transpose(1, 0, 2).reshape(-1, len(self.problem.names)).tolist())
            ),
        )
        broken = {x: ledger.broken(x) for x in points if x in ledger.rows}
        if (required := self.problem.requirements) and ledger.barred:
            checker = required.checker()
            for x in ledger.barred:
                unmet = {
                    label
                    for label, each in zip(required.labels, checker.excesses(x), strict=True)
                    if each > 0.0
                }
                broken[x] = [each.label in unmet for each in ledger.limits]
        meets = np.array([x in ledger.rows and not any(broken[x]) for x in points], float)
        if len(meets) < BLOCKS:
            return float(meets.sum() / max(len(meets), 1)), 1.0, {}
        share, error = with_error(np.mean, meets)
        counts = np.sum([broken[x] for x in points if x in broken] or [[False] * len(ledger.limits)], axis=0)
        breaks = {
            each.label: count / len(points)
            for each, count in zip(ledger.limits, counts.tolist(), strict=True)
        }
        return (
            float(share),
            max(float(error), min(3 / len(meets), 1.0)),
            breaks,
        )  # Blocks may all miss a rare event.

    @property
    def fails_most(self) -> str | None:
        breaks = self.shares[2]
        return max(breaks, key=breaks.__getitem__) if any(breaks.values()) else None

    @cached_property
    def effects(self) -> dict[str, Effects | None]:
        """Of the outputs that vary. None where they are too unsure to rank."""
        found: dict[str, Effects | None] = {}
        shapes: list[tuple[Array, Effects | None]] = []
        with np.errstate(all="ignore"), one_thread:
            for place, (name, values) in enumerate(zip(self.ledger.outputs, self._values, strict=True)):
                if len(draws := self.draws[name]) > 1 and np.ptp(draws) <= _SAME * np.abs(draws).max():
                    continue
                shape = (values - draws.mean()) / draws.std() if len(draws) else values
                # A margin is often an output less a number, and then has the same indices.
                twins = [
                    each
                    for other, each in shapes
                    if any(np.allclose(sign * shape, other, 0, _SAME, True) for sign in (1, -1))
                ]
                found[name] = twins[0] if twins else self._effects_of(place, shape)
                shapes.append((shape, found[name]))
        return found

    def _effects_of(self, place: int, shape: Array) -> Effects | None:
        design, is_sound = self._design, np.isfinite(shape)
        if (
            is_sound.size < BLOCKS * len(shape)
            or is_sound.mean() < 1 - _MOST_LOST
            or not is_sound.all(axis=0).any()
        ):
            return None
        found: Effects | None
        if design.is_direct:
            found = effects(shape)
        elif self.problem.model.exact:
            return None
        else:
            from centroid_cli.goals.study.surrogate import model_effects

            own = dict(
                zip(map(tuple, self._points[0].tolist()), self._values[place, 0].tolist(), strict=True)
            )
            known = {
                x: each
                for x, each in (own | {x: row[place] for x, row in self.stored.items()}).items()
                if np.isfinite(each)
            }
            if (found := model_effects(design, known, self.problem.is_stochastic)) is None:
                return None
        lost = 1 - is_sound.mean()  # What fails could be anything.
        return found._replace(error=found.error + lost) if found.error.max() < _POOR else None

    @cached_property
    def stored(self) -> dict[tuple[float, ...], list[float]]:
        """The journal's points that suit. A search leaves clusters, in which each would foretell the next."""
        design, kept = self._design, {}
        taken = design.features(self._points[0])
        for x, row in self.ledger.stored.items():
            if (
                design.suits(x)
                and (np.abs(taken - (here := design.features(np.array([x])))).max(axis=1) > _APART).all()
            ):
                kept[x], taken = row, np.vstack((taken, here))
        return kept

    @property
    def inputs(self) -> list[str]:
        return [self.problem.names[axis] for axis in self._design.axes]

    @property
    def _scatter(self) -> dict[str, dict[str, float]]:
        study, centre = self.problem.study, self.ledger.settings.start
        assert study is not None
        return {
            self.problem.names[axis]: {"centre": float(centre[axis]), "deviation": deviation}
            for axis, deviation in zip(study.axes, study.deviations, strict=False)
            if centre
        }

    def for_json(self, *, explains: bool) -> dict[str, Any]:
        result, (share, error, breaks) = self.result, self.shares
        ranked = {
            name: {
                self.inputs[at]: dict(zip(each._fields, (float(part[at]) for part in each), strict=True))
                for at in np.argsort(-each.total.round(3), kind="stable").tolist()
            }
            for name, each in self.effects.items()
            if each
        }
        return {
            "stop": result.stop.value,
            "scatter": self._scatter,
            "effects": ranked,
            "outputs": self.spreads,
            "feasible_share": share,
            "feasible_share_error": error,
            "broken_shares": breaks,
            "fails_most": self.fails_most,
            "evaluations": result.evaluations,
            "failures": result.failures,
            "first_failure": result.first_failure,
            "from_journal": len(self.stored),
        }

    def _doubts_without_a_point(self) -> Iterator[Diagnostic]:
        yield from super()._doubts_without_a_point()
        yield from self._of_the_study()

    def _doubts(self, best: Sample) -> Iterator[Diagnostic]:
        return self._of_the_study()

    def _of_the_study(self) -> Iterator[Diagnostic]:
        ledger = self.ledger
        if lost := [
            f"{count} points {what}"
            for count, what in ((ledger.failures, "failed"), (len(ledger.barred), "broke a require"))
            if count
        ]:
            text = f"{' and '.join(lost)}; they count as infeasible, and the other figures are without them"
            yield Diagnostic(Code.LOST_POINTS, text)
        if unsure := [name for name, each in self.effects.items() if each is None]:
            names = ", ".join(unsure[:_NAMED]) + f" and {len(unsure) - _NAMED} more" * (len(unsure) > _NAMED)
            remedy = "raise max_evaluations, or narrow the bounds"
            yield Diagnostic(
                Code.NOT_RANKED, f"the points tell too little to rank the inputs of {names}; {remedy}"
            )


STUDY = Goal(StudyLedger, StudyAnswer, _sample)
