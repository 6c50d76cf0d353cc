"""How `ctl` and `monitor` put the device's status into words."""

from collections.abc import Mapping
from typing import Any

UNDELIVERED_CALL = "the call's output does not work, so the buzzer sounds instead"
_NOTED = (
    "mode",
    "fault",
    "awaited",
    "command",
    "pause",
    "assistance",
    "cue",
    "scanning",
    "calibration",
    "calibration_detail",
)


def notes(status: Mapping[str, Any]) -> dict[str, str]:
    """A line for each field that has something to say, by its key."""
    return {key: f"{key.replace('_', ' ')}: {status[key]}" for key in _NOTED if status.get(key)}
