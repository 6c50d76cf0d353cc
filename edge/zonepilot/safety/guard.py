"""The collision guard: a pure function that slows a motion until the chair could stop short of what is in its way.

It sweeps the whole outline along the demanded arc. Distances along the arc, and speeds, are those of the fastest
corner, so one rule serves for driving, reversing and turning on the spot.
"""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from zonepilot.core.arrays import Array
from zonepilot.core.demand import Motion
from zonepilot.safety.chair import Chair
from zonepilot.safety.footprint import OWN_M, Surroundings, clearance_m, swept_clearance_m

MARGIN_M = 0.045  # an LD19's stated accuracy
STEP_M = 0.02  # under half the margin, so that nothing slips between two poses
REACTION_S = 0.4  # the longest that the chair moves on after a lidar's last good data
LEAST_REACH_M = 0.15  # past the nearest unseen places, however slow the move
LEAST_SPEED_M_S = 0.03  # any slower is a stop, and is reported as one
SWITCHED_REACTION_S = 1.0  # a switch port's chair cannot slow first, and brakes by a ramp of its own


class Reason(StrEnum):
    """Why a move was slowed."""

    OBSTACLE = "obstacle"
    UNSEEN = "unseen"


@dataclass(frozen=True)
class Allowance:
    """The share of the demanded speed that is safe, and what set it."""

    share: float = 1.0
    reason: Reason | None = None
    place: complex = 0j  # of the obstacle, or of the unseen space
    free_m: float = 0.0  # how far the chair can go before it


def allow(chair: Chair, around: Surroundings, motion: Motion) -> Allowance:
    """How much of this motion is safe. The chair slows for an obstacle, then stops; into unseen space it creeps."""
    speed_m_s = chair.corner_speed_m_s(motion)
    stopping_s = REACTION_S + chair.stop_s
    reach_m = max(LEAST_REACH_M, speed_m_s * stopping_s)
    limits = [Allowance()]
    if met := first_contact(chair, around.obstacles, motion, reach_m):
        free_m, place = met
        safe_m_s = free_m / stopping_s
        if safe_m_s < LEAST_SPEED_M_S:
            safe_m_s = 0.0
        limits.append(Allowance(safe_m_s / speed_m_s, Reason.OBSTACLE, place, free_m))
    if met := first_contact(chair, around.unseen, motion, reach_m, margin_m=OWN_M):
        free_m, place = met
        limits.append(Allowance(chair.creep_m_s / speed_m_s, Reason.UNSEEN, place, free_m))
    return min(limits, key=lambda limit: limit.share)


def allow_switched(chair: Chair, around: Surroundings, motion: Motion) -> Allowance:
    """All of this motion or none, for a chair that has one speed. It cannot creep, so unseen space stops it too."""
    reach_m = max(LEAST_REACH_M, chair.corner_speed_m_s(motion) * (SWITCHED_REACTION_S + chair.stop_s))
    if met := first_contact(chair, around.obstacles, motion, reach_m):
        return Allowance(0.0, Reason.OBSTACLE, met[1], met[0])
    if met := first_contact(chair, around.unseen, motion, reach_m, margin_m=OWN_M):
        return Allowance(0.0, Reason.UNSEEN, met[1], met[0])
    return Allowance()


def first_contact(
    chair: Chair, places: Array, motion: Motion, reach_m: float, margin_m: float = MARGIN_M
) -> tuple[float, complex] | None:
    """How far the chair can follow this motion before a place comes within the margin, and which. None if none does.

    A chair that already stands within the margin of something may move in any way that takes it no nearer. So it can
    always leave. Going straight, it may also pass other things as closely, which lets it leave along a wall.
    """
    if not len(places):
        return None
    speed_m_s = chair.corner_speed_m_s(motion)
    now_m = clearance_m(chair, places)
    within_reach = now_m < reach_m + margin_m
    if not (speed_m_s and within_reach.any()):
        return None
    places = places[within_reach]
    least_m = np.minimum(np.maximum(now_m[within_reach] if motion.angular else now_m.min(), OWN_M), margin_m)
    travels_m = np.arange(STEP_M, reach_m + STEP_M, STEP_M)
    swept_m = swept_clearance_m(chair, places, *chair.speeds(motion), travels_m / speed_m_s)
    spare_m = swept_m - least_m
    too_near = spare_m.min(axis=1) < -1e-9  # rounding is no approach
    if not too_near.any():
        return None
    step = int(too_near.argmax())
    return step * STEP_M, complex(places[spare_m[step].argmin()])
