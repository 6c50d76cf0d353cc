"""What a user can choose about training."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from zonepilot.core.bundle import DEFAULT_FALSE_PER_MINUTE
from zonepilot.core.errors import ZonepilotError
from zonepilot.signal.electrodes import LINKED_EARS


@dataclass(frozen=True)
class TrainOptions:
    """None leaves a choice to the method, or takes it from the recordings."""

    paradigm: str
    method: str | None = None
    channels: tuple[str, ...] | None = None
    rate_hz: float | None = None
    reference: str = LINKED_EARS
    classes: tuple[str, ...] | None = None
    false_per_minute: float = DEFAULT_FALSE_PER_MINUTE
    zone: str | None = None
    head: str | None = None
    classifier: str | None = None
    paper: bool = False
    refine: float | None = None  # the correlation that a trial needs with its class's mean
    seed: int = 0
    settings: Mapping[str, Any] = field(default_factory=dict)  # a method's own
    codes: str | None = None  # of coded light: `standard`, `gentle`, or the path of a JSON file


def check_seed(seed: int) -> None:
    """Refuse a seed that scikit-learn would."""
    if not 0 <= seed < 2**32:
        raise ZonepilotError(f"--seed {seed} is out of range. Use 0 to {2**32 - 1}.")
