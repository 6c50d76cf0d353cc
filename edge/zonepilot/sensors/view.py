"""From the scans of each lidar to the chair's surroundings: obstacles, and the places that nothing sees. No I/O."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from zonepilot.core.arrays import Array, Mask
from zonepilot.safety.chair import Chair
from zonepilot.safety.footprint import OWN_M, Surroundings, clearance_m
from zonepilot.sensors.base import Scan
from zonepilot.sensors.mounting import LidarSettings

RANGE_M = 4.0  # farther than the fastest chair needs to stop
SAME_THING_M = 0.05  # two rays of one turn that end this near each other have met the same thing
MOVED_M = 0.1  # and so have rays of two turns, between which the chair has moved
THINNEST_M = 0.01  # no furniture stands on anything thinner
N_SECTORS = 180  # each gets two or three rays a turn, so a few lost rays blind none
RINGS_M = (0.08, 0.25)  # from the outline, of the places that are checked for being seen
RING_STEP_M = 0.06


@dataclass(frozen=True)
class Sight:
    """What one lidar shows."""

    obstacles: Array  # (n,) places in the chair's frame
    answered: Mask  # (N_SECTORS,) the directions from the lidar in which a ray came back from beyond the chair


class View:
    """The geometry of one chair and its lidars."""

    def __init__(self, chair: Chair, mountings: Sequence[LidarSettings]) -> None:
        self._chair = chair
        self._mountings = mountings
        self.ring = np.concatenate([_ring(chair, distance_m) for distance_m in RINGS_M])
        self._ring_sectors = [sector_of(np.angle(self.ring - mounting.place)) for mounting in mountings]

    def sight(self, index: int, latest: Scan, earlier: Scan) -> Sight:
        """What the lidar with this index shows in its latest turn. The turn before tells stray points from things."""
        places, bearings_rad, useful = self.returns(index, latest)
        earlier_places, earlier_bearings_rad, earlier_useful = self.returns(index, earlier)
        answered = np.zeros(N_SECTORS, bool)
        answered[sector_of(bearings_rad[useful])] = True
        answered[sector_of(earlier_bearings_rad[earlier_useful])] = True

        near = useful & (latest.ranges_m < RANGE_M)
        believed = near & _has_neighbour(places, useful)
        lone = np.flatnonzero(near & ~believed)
        if len(lone):
            lone = lone[~_is_too_thin(latest)[lone]]
            gaps_m = np.abs(places[lone, None] - earlier_places[earlier_useful])
            believed[lone] = (gaps_m < MOVED_M).any(axis=1)
        return Sight(places[believed], answered)

    def returns(self, index: int, scan: Scan) -> tuple[Array, Array, Mask]:
        """Where each ray ended, its direction in the chair's frame, and whether it met something beyond the chair."""
        mounting = self._mountings[index]
        angles_rad = -scan.angles_rad if mounting.upside_down else scan.angles_rad
        bearings_rad = angles_rad + np.radians(mounting.heading_deg)
        places = mounting.place + scan.ranges_m * np.exp(1j * bearings_rad)
        useful = (scan.ranges_m > 0) & (clearance_m(self._chair, places) > OWN_M)
        for from_deg, to_deg in mounting.mask_deg:
            useful &= (np.degrees(bearings_rad) - from_deg) % 360 > (to_deg - from_deg) % 360
        return places, bearings_rad, useful

    def surroundings(self, sights: Sequence[Sight]) -> Surroundings:
        """Put the sights of all the lidars together."""
        seen = np.zeros(len(self.ring), bool)
        for sight, sectors in zip(sights, self._ring_sectors, strict=True):
            seen |= sight.answered[sectors]
        return Surroundings(np.concatenate([sight.obstacles for sight in sights]), self.ring[~seen])


def sector_of(bearings_rad: Array) -> Array:
    """The index of the sector that each direction falls in."""
    return np.asarray(np.floor(bearings_rad * (N_SECTORS / (2 * np.pi))).astype(int) % N_SECTORS)


def _ring(chair: Chair, distance_m: float) -> Array:
    """Places all round the outline, at this clearance."""
    front_m = chair.nose_m + distance_m
    back_m = -chair.tail_m - distance_m
    side_m = chair.width_m / 2 + distance_m
    corners = [front_m - 1j * side_m, front_m + 1j * side_m, back_m + 1j * side_m, back_m - 1j * side_m]
    edges = zip(corners, [*corners[1:], corners[0]], strict=True)
    return np.concatenate([np.linspace(a, b, round(abs(b - a) / RING_STEP_M), endpoint=False) for a, b in edges])


def _has_neighbour(places: Array, useful: Mask) -> Mask:
    """Whether one of the two rays on either side met the same thing. One between them may have been lost."""
    found = np.zeros(len(places), bool)
    for apart in (1, 2):
        together = (np.abs(places[apart:] - places[:-apart]) < SAME_THING_M) & useful[apart:] & useful[:-apart]
        found[apart:] |= together
        found[:-apart] |= together
    return found


def _is_too_thin(scan: Scan) -> Mask:
    """Whether the rays on both sides went past so closely that only a speck fits between them.

    Dust on the window gives such a point on every turn, and it would go wherever the chair went.
    """
    ranges_m = scan.ranges_m
    turns = (scan.angles_rad[:-2] - scan.angles_rad[2:]) / (2 * np.pi)
    between_rad = 2 * np.pi * np.abs(turns - np.rint(turns))
    passed = np.minimum(ranges_m[:-2], ranges_m[2:]) > ranges_m[1:-1]
    thin = np.zeros(len(ranges_m), bool)
    thin[1:-1] = passed & (between_rad * ranges_m[1:-1] < THINNEST_M)
    return thin
