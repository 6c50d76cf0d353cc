"""Steering and the guard together, as the control thread uses them. It does no I/O, and is told the time."""

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from zonepilot.core.demand import DIRECTIONS, STILL, Motion
from zonepilot.safety.chair import Chair
from zonepilot.safety.footprint import Surroundings
from zonepilot.safety.guard import REACTION_S, Allowance, allow, allow_switched
from zonepilot.steering.forward import Helm
from zonepilot.steering.turning import easing

REPLAN_S = 0.18  # every second scan
MOST_ARCS_TRIED = 5
MOST_STEERING_RAD_S = math.radians(25)  # on a tighter arc the chair slows, so that the rider is not swung about
AIM_FADES_M = 1.0  # a rider who keeps going has accepted the new heading
PAUSE_S = 0.15  # the wheels are told more often than this, so a longer gap was a stop
NOTICEABLE_SHARE = 0.7  # any arc slows the chair a little, and that is not worth telling
MOST_SLOWINGS = 200  # ten seconds of them, if nobody collects them
WITHHELD_S = 1.0  # a switch port's contact stays open this long, so that noise cannot make it chatter


@dataclass(frozen=True)
class Slowing:
    """One update of the wheels that was slower than commanded, and all that led to it."""

    at: float
    move: str
    share: float  # of the commanded speed
    allowance: Allowance  # the guard's; with no reason in it, steering slowed for a tight arc
    arc: Motion  # as steered
    around: Surroundings


@dataclass(frozen=True)
class _Picture:
    at: float
    latest: Surroundings
    guarded: Surroundings  # with the obstacles of the scan before, since a thin leg can be missed for one turn
    # The wheels are told twice for each picture, and the same arc gets the same answer.
    allowances: dict[tuple[str, Motion], Allowance] = field(default_factory=dict)


class Pilot:
    """The `Assistance` of a chair with lidars. One thread may call `see` while another drives.

    A chair with one speed is given as `switched`: the motion that it makes for each contact. It is not steered.
    Without `eases_forward`, a turn that has no room is only ever eased backwards.
    """

    def __init__(self, chair: Chair, switched: Motion | None = None, eases_forward: bool = True) -> None:
        self._chair = chair
        self._eases_forward = eases_forward
        self._switched = switched
        self._helm = Helm(chair)
        self._picture: _Picture | None = None
        self._aim_rad = 0.0  # where the rider last pointed the chair, left of its present heading
        self._move = ""
        self._plan = 0.0
        self._planned_at = -math.inf
        self._moved = STILL
        self._moved_at = -math.inf
        self._withheld: dict[str, tuple[float, Allowance]] = {}
        self._commanded = STILL
        self.slowings: deque[Slowing] = deque(maxlen=MOST_SLOWINGS)  # for another thread to take from the left

    def see(self, around: Surroundings | None, now: float) -> None:
        """Take the latest surroundings; or None, which stops the chair, while a lidar cannot be trusted."""
        if around is None:
            self._picture = None
            return
        before = self._picture.latest if self._picture else around
        guarded = Surroundings(np.concatenate([around.obstacles, before.obstacles]), around.unseen)
        self._picture = _Picture(now, around, guarded)

    def steer(self, motion: Motion, now: float) -> Motion:
        """Bend a forward move towards open space, and ease a turn that has no room. Reversing is left straight."""
        move = move_of(motion)
        picture = self._picture
        self._commanded = motion
        if move != self._move:
            self._move = move
            self._aim_rad = 0.0
            self._planned_at = -math.inf
        if picture is None or self._switched or move == "back":
            return motion
        if now - self._planned_at >= REPLAN_S:
            self._planned_at = now
            if move == "forward":
                self._plan = self._best_curvature(picture, motion)
            else:
                self._plan = easing(self._chair, picture.guarded, motion.angular, self._eases_forward)
        if move != "forward":
            return Motion(self._plan * abs(motion.angular), motion.angular)
        return self._bent(motion, self._plan)

    def guard(self, motion: Motion, now: float) -> Motion:
        """Slow or stop the motion for what is in its way. With no fresh surroundings nothing moves."""
        picture = self._picture
        if picture is None or now - picture.at > REACTION_S / 2:
            return STILL
        allowance = self._allow(picture, self._move, motion)
        if self._switched:
            allowance = self._withhold(allowance, now)
        share = allowance.share * _progress(motion, self._commanded)
        if allowance.reason or share < NOTICEABLE_SHARE:
            self.slowings.append(Slowing(now, self._move, share, allowance, motion, picture.guarded))
        return motion.scaled(allowance.share)

    def moved(self, motion: Motion, now: float) -> None:
        """Reckon how far steering has turned the chair from the rider's aim."""
        if (elapsed_s := now - self._moved_at) < PAUSE_S and self._move == "forward":
            speed_m_s, turn_rad_s = self._chair.speeds(self._moved)
            self._aim_rad -= turn_rad_s * elapsed_s
            self._aim_rad *= math.exp(-abs(speed_m_s) * elapsed_s / AIM_FADES_M)
        self._moved = motion
        self._moved_at = now

    def has_room(self, motion: Motion) -> bool:
        """Whether the guard would let this unsteered move go at all. Any thread may ask."""
        picture = self._picture
        return picture is not None and self._allow(picture, move_of(motion), motion).share > 0

    def _best_curvature(self, picture: _Picture, forward: Motion) -> float:
        """The helm's paths are coarse, so of its favourites the first that the guard lets go is taken."""
        for curvature in self._helm.curvatures(picture.latest.obstacles, self._aim_rad)[:MOST_ARCS_TRIED]:
            if self._allow(picture, "forward", self._bent(forward, curvature)).share:
                return curvature
        return 0.0

    def _bent(self, forward: Motion, curvature: float) -> Motion:
        speed_m_s = self._chair.speeds(forward)[0]
        if abs(curvature) * speed_m_s > MOST_STEERING_RAD_S:
            speed_m_s = MOST_STEERING_RAD_S / abs(curvature)
        return self._chair.motion(speed_m_s, curvature * speed_m_s)

    def _allow(self, picture: _Picture, move: str, motion: Motion) -> Allowance:
        if (move, motion) not in picture.allowances:
            picture.allowances[move, motion] = self._ask_guard(picture.guarded, move, motion)
        return picture.allowances[move, motion]

    def _ask_guard(self, around: Surroundings, move: str, motion: Motion) -> Allowance:
        if self._switched is None:
            return allow(self._chair, around, motion)
        direction = DIRECTIONS[move]
        real = Motion(direction.linear * self._switched.linear, direction.angular * self._switched.angular)
        return allow_switched(self._chair, around, real)

    def _withhold(self, allowance: Allowance, now: float) -> Allowance:
        if allowance.reason:
            self._withheld[self._move] = (now + WITHHELD_S, allowance)
        until, earlier = self._withheld.get(self._move, (now, allowance))
        return earlier if now < until else allowance


def move_of(motion: Motion) -> str:
    """The name of a move that nothing has steered yet."""
    if motion.linear:
        return "forward" if motion.linear > 0 else "back"
    return "left" if motion.angular > 0 else "right"


def _progress(motion: Motion, commanded: Motion) -> float:
    """The share of the commanded speed that a steered motion keeps."""
    if commanded.linear:
        return motion.linear / commanded.linear
    return motion.angular / commanded.angular
