"""The chair's outline, and how near things come to it as it moves.

A place is a complex number, x + iy, in the chair's present frame: metres forward of the point that it turns about,
and to its left.
"""

from dataclasses import dataclass

import numpy as np

from zonepilot.core.arrays import Array
from zonepilot.safety.chair import Chair

OWN_M = 0.01  # a return this near to the outline is taken for the chair itself


@dataclass(frozen=True)
class Surroundings:
    """What the lidars make of the space round the chair, as places."""

    obstacles: Array  # (n,)
    unseen: Array  # (m,) beside the chair, where nothing shows that the way is free


def clearance_m(chair: Chair, places: Array) -> Array:
    """How far each place is beyond the outline's sides or ends, whichever is more. It is negative inside."""
    middle_m = (chair.nose_m - chair.tail_m) / 2
    beyond_ends_m = np.abs(places.real - middle_m) - chair.length_m / 2
    beyond_sides_m = np.abs(places.imag) - chair.width_m / 2
    return np.asarray(np.maximum(beyond_ends_m, beyond_sides_m))


def swept_clearance_m(chair: Chair, places: Array, speed_m_s: float, turn_rad_s: float, times_s: Array) -> Array:
    """The clearance of each place after each time on this arc: (n_times, n_places)."""
    if not turn_rad_s:
        return clearance_m(chair, places - speed_m_s * times_s[:, None])
    half_turns_rad = turn_rad_s / 2 * times_s[:, None]
    chords_m = 2 * speed_m_s / turn_rad_s * np.sin(half_turns_rad)
    half_back = np.exp(-1j * half_turns_rad)  # a chord points halfway between the first heading and the last
    return clearance_m(chair, places * (half_back * half_back) - chords_m * half_back)
