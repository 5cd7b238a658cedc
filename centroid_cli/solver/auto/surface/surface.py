"""What kind of surface a run is on. This one state picks the local methods and the stages' shares."""

from enum import IntEnum

from centroid_cli.solver.auto.surface.noise import Noise

_SMOOTH_AGAIN = 3  # descents in a row that come to rest by differences, after which a suspicion is dropped


class Texture(IntEnum):
    """From the easiest to the hardest. A surface has the hardest one that applies."""

    SMOOTH = 0
    # In: a step fails, gives a wild value or crosses a jump, or a model's errors do not fall with its steps.
    # Out: several descents in a row meet none of these.
    UNEVEN = 1
    # In: a probe measures noise or printed digits. Out: a later measurement finds none.
    NOISY = 2
    # In: a step meets a constraint that only passes or fails. Out: no constraint looks so any longer.
    WALLED = 3


class Surface:
    def __init__(self) -> None:
        self.noise = Noise()
        self._suspicion = 0  # the smooth descents that it would take to clear it
        self._has_walls = False

    @property
    def texture(self) -> Texture:
        if self._has_walls:
            return Texture.WALLED
        if self.noise.levels is not None:
            return Texture.NOISY
        return Texture.UNEVEN if self._suspicion else Texture.SMOOTH

    @property
    def is_rough(self) -> bool:
        """Anything but smooth."""
        return self.texture is not Texture.SMOOTH

    @property
    def has_jumps(self) -> bool:
        """Uneven or walled, whether or not it is noisy too."""
        return bool(self._suspicion) or self._has_walls

    def see_misleading_step(self) -> None:
        self._suspicion = _SMOOTH_AGAIN

    def see_smooth_descent(self) -> None:
        self._suspicion = max(self._suspicion - 1, 0)

    def see_walls(self, are_there: bool) -> None:
        self._has_walls = are_there
