"""The global stage: stars of points and their weighted centre of gravity."""

from collections import deque
from collections.abc import Callable, Sequence
from math import inf, isfinite

from centroid_cli.evaluation import Point
from centroid_cli.ledger.settings import PaperSettings
from centroid_cli.paper.penalty import Penalty
from centroid_cli.paper.vectors import difference, length, moved, moved_on_axis

# The points of a star that did not fail, each with its F.
Star = list[tuple[Point, float]]


def centroids(
    penalty: Penalty, centre: Point, settings: PaperSettings, show: Callable[[Point], None]
) -> Point:
    """Show XE for i = 1..IM, or until KPM moves in a row are shorter than DM2. Returns the last."""
    stars: deque[Star] = deque(maxlen=settings.memory)
    short_moves = 0
    for radius in settings.star_radii:
        stars.appendleft(evaluate_star(penalty, centre, radius))
        aim = centre_of_gravity(stars, settings) or centre
        move = difference(aim, centre)
        distance = length(move)
        # Equation (10)
        centre = moved(centre, settings.max_move / distance, move) if distance > settings.max_move else aim
        show(centre)
        short_moves = short_moves + 1 if min(distance, settings.max_move) < settings.short_move else 0
        if short_moves == settings.short_moves:
            break
    return centre


def evaluate_star(penalty: Penalty, centre: Point, radius: float) -> Star:
    """The order matters, since the first point with F = 0 ends the step."""
    points = [centre]
    for axis in range(len(centre)):
        points += moved_on_axis(centre, radius, axis), moved_on_axis(centre, -radius, axis)
    star = []
    for point in points:
        if (value := penalty.at(point)) < inf:
            star.append((point, value))
    return star


def centre_of_gravity(stars: Sequence[Star], settings: PaperSettings) -> Point | None:
    """Equations (6) to (9) on the stars, newest first. None where the weights cancel or overflow."""
    total, count = 0.0, 0
    for star in stars:
        count += len(star)
        for _, value in star:
            total += value
    depth_exponent, exponent, offset = (
        settings.depth_exponent,
        settings.penalty_exponent,
        settings.penalty_offset,
    )
    axes = range(len(settings.start))
    mass, moments = 0.0, [0.0 for _ in axes]
    try:
        level = settings.level_factor * (total / count)  # S, equation (6)
        for star, age_weight in zip(stars, settings.age_weights, strict=False):
            for point, value in star:
                # Equation (7) to the power ICVL, times equation (9)
                weight = (level - value) ** depth_exponent * age_weight / (value**exponent + offset)
                mass += weight
                for axis in axes:
                    moments[axis] += weight * point[axis]
        centre = tuple([moment / mass for moment in moments])  # equation (8)
    except ArithmeticError:
        return None
    return centre if isfinite(mass) and all(map(isfinite, centre)) else None
