"""Actions, motion, and what the device asks of an actuator."""

from dataclasses import dataclass
from enum import StrEnum

MOVES = ("forward", "back", "left", "right")
SWITCHINGS = ("on", "off", "toggle", "pulse")


class ActionKind(StrEnum):
    """What an action does. Its actuator says so: a tablet's `left` key moves no chair."""

    MOVE = "move"  # moves the chair for as long as it is commanded
    SWITCH = "switch"  # changes something that then stays as it is, such as a lamp
    EVENT = "event"  # happens once and leaves nothing on, such as a tap on a key


@dataclass(frozen=True)
class Motion:
    """A linear and an angular speed, each as a share of the motors' full output."""

    linear: float = 0.0  # positive is forward
    angular: float = 0.0  # positive is to the left

    @property
    def wheels(self) -> tuple[float, float]:
        """The outputs of the left and the right wheel."""
        return self.linear - self.angular, self.linear + self.angular

    @property
    def size(self) -> float:
        """The output of the faster wheel."""
        return abs(self.linear) + abs(self.angular)

    def scaled(self, factor: float) -> "Motion":
        """The same arc at another speed."""
        return self if factor == 1 else Motion(self.linear * factor, self.angular * factor)


STILL = Motion()
DIRECTIONS = {
    "forward": Motion(linear=1.0),
    "back": Motion(linear=-1.0),
    "left": Motion(angular=1.0),
    "right": Motion(angular=-1.0),
}


@dataclass(frozen=True)
class Demand:
    """What the supervisor allows one actuator at this instant. The default is its safe state."""

    armed: bool = False
    action: str | None = None
    fresh: bool = False  # the action begins with this demand
    motion: Motion = STILL  # already limited, steered, guarded and ramped
    fault: bool = False  # it is not armed because something failed, not because someone stopped it
    for_call: bool = False  # the action is the call for help, which is meant to repeat
