"""Help while the rider commands forward: lining up with a door, keeping off walls, going round a box.

There is no rule for each. Every path of a fan earns for each metre that it gets on, less for straying from where the
rider pointed the chair and less for passing close to things, and the chair begins the best.
"""

import numpy as np

from zonepilot.core.arrays import Array
from zonepilot.safety.chair import Chair
from zonepilot.safety.footprint import clearance_m
from zonepilot.safety.guard import MARGIN_M
from zonepilot.steering.paths import STATIONS_M, Fan

# All of these were chosen in the simulated flats of docs/figures/driving.md.
ROOMY_M = 0.4  # a wall farther off than this costs nothing
CROWDING_COST = 0.7  # under 1, so that the tightest gap still earns more than stopping before it
STRAYING_COST = 1.0  # per radian squared
SWERVING_COST = 0.05  # per radian of the first swing: between equal paths, the straighter
SWING_M = 0.3
TIGHT_SWING_M = 0.08  # nearly a turn on the spot
CORNERED_M = 0.45  # when no ordinary path gets this far, the tight ones are tried
CELL_M = 0.05  # one obstacle point is kept in each square of this size

_STRETCHES_M = np.diff(STATIONS_M, prepend=0)


class Helm:
    """Ranks the arcs for a forward command. It keeps nothing from one call to the next."""

    def __init__(self, chair: Chair) -> None:
        self._chair = chair
        self._fans = (Fan(chair, SWING_M), Fan(chair, TIGHT_SWING_M))

    def curvatures(self, obstacles: Array, aim_rad: float) -> list[float]:
        """The arcs that get anywhere, best first, as radians to turn left for each metre.

        `aim_rad` is where the rider pointed the chair, to the left of its present heading.
        """
        chair = self._chair
        now_m = clearance_m(chair, obstacles)
        relevant = (now_m < STATIONS_M[-1] + ROOMY_M) & (obstacles.real > -chair.tail_m - ROOMY_M)
        relevant &= np.abs(obstacles.imag) < chair.width_m / 2 + STATIONS_M[-1] * 0.8
        places = _thinned(obstacles[relevant], now_m[relevant])
        least_m = min(MARGIN_M + 0.01, now_m.min(initial=np.inf) - 1e-4)
        worth_of: dict[float, float] = {}
        for fan in self._fans:
            clearances_m = fan.clearances_m(places, ROOMY_M)
            reached = np.logical_and.accumulate(clearances_m >= least_m, axis=1)
            crowding = (1 - clearances_m / ROOMY_M) ** 2
            straying = (fan.headings_rad - aim_rad) ** 2
            earnings = (1 - CROWDING_COST * crowding) * np.maximum(1 - STRAYING_COST * straying, 0)
            worths = (reached * earnings) @ _STRETCHES_M * (1 - SWERVING_COST * np.abs(fan.first_rad))
            worth_of.update(zip(fan.curvatures, worths[fan.by_curvature].max(axis=1).tolist(), strict=True))
            if reached[worths.argmax()] @ _STRETCHES_M >= CORNERED_M:
                break
        return sorted((arc for arc in worth_of if worth_of[arc] > 0), key=worth_of.__getitem__, reverse=True)


def _thinned(places: Array, clearances_m: Array) -> Array:
    """Of the places in each cell, the one nearest to the chair."""
    places = places[np.argsort(clearances_m)]
    cells = np.round(places.real / CELL_M).astype(int) * 1000 + np.round(places.imag / CELL_M).astype(int)
    return np.asarray(places[np.unique(cells, return_index=True)[1]])
