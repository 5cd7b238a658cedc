"""Descents from near the best point, since good cavities tend to lie together."""

from centroid_cli.solver.auto.box import has_constraints
from centroid_cli.solver.auto.stage import Stage


class Hops(Stage):
    def share(self) -> float:
        best = self.box.gate.best
        return 0.0 if best is None else 1.0 if has_constraints(best) else 0.15

    def turn(self) -> None:
        box, random = self.box, self.random
        assert box.gate.best is not None
        points = box.position(box.gate.best)[None, :]
        if random.random() < 0.5:  # Draw one variable anew.
            axis = random.integers(box.size)
            points[0, axis] = box.near[axis] + random.random() * box.width[axis]
            reach = 0.05
        else:  # Move all of them a little, and take the best of three such moves.
            spread = 0.2 * 0.1 ** random.random()
            points = points + spread * random.standard_normal((3, box.size)) * box.width
            reach = 0.3 * spread
        if samples := box.evaluate_all(points):
            self.cavities.descend(min(samples, key=box.rank), reach)
