"""Settles points of a front on formulas: its ends, and a table of points at fixed places between them."""

from copy import copy
from functools import partial, reduce
from itertools import compress, product
from typing import Any

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.formula.piece import Piece
from centroid_cli.goals.front.ledger import FrontLedger
from centroid_cli.goals.front.outline import Outline
from centroid_cli.ledger.sample import Sample
from centroid_cli.settle.formulas import Settler

_SPENT = 1e-3  # of an objective's extent, by which a search's end may seem better than the true one
_FURTHEST = 1.0  # extents, by which a settled end may lie beyond the searched one
_SAME = 1e-4  # of the extent, within which a point is the end itself
_STEPS = {2: 10, 3: 4}  # between two ends, by the number of objectives
_CELLS = 3  # of the grids, that are tried for one place


def _heights(ledger: FrontLedger, piece: Piece) -> list[Any]:
    signs = ledger.signed([1.0] * len(piece.objectives))
    return [
        piece.apply("*", each, np.float64(sign)) for each, sign in zip(piece.objectives, signs, strict=True)
    ]


def settled_ends(ledger: FrontLedger, outline: Outline) -> list[Sample | None]:
    """Each is the least in its objective and, where that leaves a choice, in the next."""
    units, ends = ledger.units(), []
    for index, place in enumerate(outline.ends):

        def pose(piece: Piece, index: int = index) -> tuple[list[Any], list[Any], list[Any]]:
            heights = _heights(ledger, piece)
            return [heights[index], heights[(index + 1) % len(heights)]], piece.inequalities, piece.equalities

        found = Settler(ledger, pose).settled(outline.samples[place].x)
        sample = found.sample if found and found.sample.feasible else None
        moves = (np.array(sample.objectives) - outline.heights[place]) / units if sample else np.inf * units
        ends.append(sample if moves[index] < _SPENT and moves.max() < _FURTHEST else None)
    return ends


def with_ends(ledger: FrontLedger, ends: list[Sample | None]) -> FrontLedger:
    """They replace the points beside them, and those that seem better by spending the tolerance."""
    heights, units = ledger.front.heights, ledger.units()
    is_kept = np.ones(len(heights), bool)
    for index, end in enumerate(ends):
        if end:
            offsets = (heights - end.objectives) / units
            is_kept &= (np.abs(offsets).max(axis=1) > _SAME) & ~(
                (offsets[:, index] < 0.0) & (offsets[:, index] > -_SPENT)
            )
    distinct = {end.x: end for end in ends if end}
    return ledger.with_the_front([*distinct.values(), *compress(ledger.front.samples, is_kept)])


def settled_table(ledger: FrontLedger, ends: list[Sample]) -> FrontLedger:
    """Each point is where the front meets a diagonal, through one of some even places between the ends."""
    corners = np.array([each.objectives for each in ends])
    extent, steps = np.ptp(corners, axis=0), _STEPS[len(ends)]
    extent = np.where(extent > 0.0, extent, np.inf)
    samples = list(ends)
    for shares in product(range(steps), repeat=len(ends)):
        if sum(shares) == steps and (sample := _on_the_diagonal(ledger, shares @ corners / steps, extent)):
            samples.append(sample)
    distinct: dict[tuple[str, ...], Sample] = {}
    for sample in samples:  # Rounded, so that no last bit decides an order or the knee.
        own = distinct.setdefault(tuple(f"{each:.7g}" for each in sample.objectives), copy(sample))
        own.objectives = [float(f"{each:.10g}") for each in own.objectives]
    return ledger.with_the_front(list(distinct.values()))


def _on_the_diagonal(ledger: FrontLedger, place: Array, extent: Array) -> Sample | None:
    def pose(piece: Piece) -> tuple[list[Any], list[Any], list[Any]]:
        rows = zip(_heights(ledger, piece), place, extent, strict=True)
        shares = [piece.apply("/", piece.apply("-", each, at), size) for each, at, size in rows]
        return (
            [piece.apply("all_max", shares), reduce(partial(piece.apply, "+"), shares)],
            piece.inequalities,
            piece.equalities,
        )

    def merit(sample: Sample) -> tuple[float, float]:
        shares = (np.array(sample.objectives) - place) / extent
        return round(float(shares.max()), 9), float(shares.sum())

    cells: dict[tuple[float, ...], Sample] = {}
    for at in ((ledger.front.heights - place) / extent).max(axis=1).argsort(kind="stable").tolist():
        sample = ledger.front.samples[at]
        cells.setdefault(
            tuple(value for value, each in zip(sample.x, ledger.problem.variables, strict=True) if each.grid),
            sample,
        )
    settler = Settler(ledger, pose)
    found = [settler.settled(each.x) for each in list(cells.values())[:_CELLS]]
    return min((each.sample for each in found if each and each.sample.feasible), key=merit, default=None)
