"""The fan of paths that the chair might take while the rider commands forward."""

from itertools import product

import numpy as np

from zonepilot.core.arrays import Array
from zonepilot.safety.chair import Chair

# A path swings to a first heading, keeps it for a while, then swings to a last one. That shape lines up with a door.
FIRST_HEADINGS_DEG = (0, 4, -4, 10, -10, 18, -18, 30, -30, 45, -45)
LAST_HEADINGS_DEG = (0, 12, -12, 25, -25, 40, -40)
HOLDS_M = (0.3, 0.6, 1.0)
# Where the outline is tried. The chair is longer than any gap, and the gaps are short while it swings fastest.
STATIONS_M = np.array([0.03, 0.08, 0.16, 0.3, 0.45, 0.6, 0.8, 1.0, 1.25, 1.5, 1.8])
_STEP_M = 0.01
_POSES_AT_ONCE = 512  # keeps the work inside the processor's cache


class Fan:
    """Paths whose heading closes on its goal by a factor of e in each `swing_m` that the chair goes."""

    def __init__(self, chair: Chair, swing_m: float) -> None:
        self._chair = chair
        self.swing_m = swing_m
        plans = np.array(list(product(FIRST_HEADINGS_DEG, HOLDS_M, LAST_HEADINGS_DEG)))
        first_rad = np.radians(plans[:, :1])
        holds_m = plans[:, 1:2]
        last_rad = np.radians(plans[:, 2:])
        travels_m = np.arange(1, round(STATIONS_M[-1] / _STEP_M) + 1) * _STEP_M
        headings_rad = first_rad * -np.expm1(-travels_m / swing_m)
        headings_rad += (last_rad - first_rad) * -np.expm1(-np.maximum(travels_m - holds_m, 0) / swing_m)
        positions = np.cumsum(_STEP_M * np.exp(1j * headings_rad), axis=1)
        stations = np.round(STATIONS_M / _STEP_M).astype(int) - 1

        self.first_rad: Array = first_rad[:, 0]  # (n_paths,)
        self.headings_rad: Array = headings_rad[:, stations]  # (n_paths, n_stations)
        firsts_rad = np.unique(self.first_rad)
        self.curvatures: list[float] = (firsts_rad / swing_m).tolist()  # with which a path can begin
        self.by_curvature = np.array([np.flatnonzero(self.first_rad == rad) for rad in firsts_rad])  # each one's paths
        # Paths that begin alike share their first poses, and each is tried once.
        poses = np.stack([positions[:, stations].real, positions[:, stations].imag, self.headings_rad], axis=-1)
        distinct, self._pose_of = np.unique(poses.reshape(-1, 3).round(6), axis=0, return_inverse=True)
        self._along, self._across = _projections(chair, distinct)

    def clearances_m(self, places: Array, most_m: float) -> Array:
        """How near the nearest place is to the outline, up to `most_m`: (n_paths, n_stations)."""
        points = np.ones((len(places), 3), np.float32)
        points[:, 0] = places.real
        points[:, 1] = places.imag
        ends_m = np.float32((self._chair.length_m - self._chair.width_m) / 2)
        nearest_m = []
        for start in range(0, self._along.shape[1], _POSES_AT_ONCE):
            along_m = np.abs(points @ self._along[:, start : start + _POSES_AT_ONCE])
            across_m = np.abs(points @ self._across[:, start : start + _POSES_AT_ONCE])
            along_m -= ends_m
            nearest_m.append(np.maximum(along_m, across_m, out=along_m).min(axis=0, initial=np.inf))
        clearances_m = np.minimum(np.concatenate(nearest_m) - self._chair.width_m / 2, most_m)
        return np.asarray(clearances_m[self._pose_of].reshape(self.headings_rad.shape))


def _projections(chair: Chair, poses: Array) -> tuple[Array, Array]:
    """Two (3, n_poses) matrices that take (x, y, 1) to metres ahead of the outline's middle, and to its left."""
    x, y, heading = poses.T
    cos = np.cos(heading)
    sin = np.sin(heading)
    middle_m = (chair.nose_m - chair.tail_m) / 2
    along = np.stack([cos, sin, -x * cos - y * sin - middle_m])
    across = np.stack([-sin, cos, x * sin - y * cos])
    return along.astype(np.float32), across.astype(np.float32)
