"""What every headset offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from zonepilot.core.arrays import Array
from zonepilot.core.clock import REAL_TIME, Clock
from zonepilot.core.recording import Event
from zonepilot.signal.rate_check import RateCheck

READ_TIMEOUT_S = 0.05  # a fifth of the stale limit, so that silence is noticed in time


class LinkDown(Exception):
    """The headset cannot be reached now, and may be later."""


@dataclass(frozen=True, eq=False)
class Block:
    """A run of consecutive samples, with the time of its last."""

    eeg_uv: Array  # (n_channels, n_samples)
    sampled_at: float  # on the headset's `clock`, as well as the driver knows it
    lost_before: int = 0  # samples missing between the previous block and this one
    markers: tuple[Event, ...] = ()  # onsets count from this block's first sample, and may be negative


def count_samples(blocks: Iterable[Block]) -> int:
    """How many samples the blocks span, lost ones included."""
    return sum(block.lost_before + block.eeg_uv.shape[1] for block in blocks)


@dataclass(frozen=True, kw_only=True)
class HeadsetSettings:
    """The keys of [headset] that every driver takes."""

    driver: str
    channels: tuple[str, ...] | None = None  # the electrode on each input
    reference: str | None = None  # None: the bundle's
    mains: Literal[50, 60] | None = None  # None: detect it


class Headset(ABC):
    """A source of EEG. One thread opens, reads and closes it, and may do so again after the link drops."""

    Settings: ClassVar[type[HeadsetSettings]]
    channels: tuple[str, ...]  # known once `open` has returned
    rate_hz: float
    clock: Clock = REAL_TIME  # stamps the blocks; set it before `open`
    pins: tuple[int, ...] = ()  # the GPIO pins that it needs for itself
    live: bool = True  # False: nobody is wearing it, so it reaches real outputs only with `bench = true`

    def __init__(self, settings: Any) -> None:
        self.reference: str | None = settings.reference
        self.mains_hz: float | None = settings.mains

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is amiss with the link just now, beyond lost and late samples."""
        return ()

    @property
    def rate_check(self) -> RateCheck | None:
        """None, unless it smooths its stamps: they then say nothing of the rate, and it must check that itself."""
        return None

    @abstractmethod
    def open(self) -> None:
        """Connect. Raises ZonepilotError if the user must mend something, LinkDown if waiting may be enough."""

    @abstractmethod
    def read(self) -> list[Block]:
        """What has arrived, waiting at most about READ_TIMEOUT_S for it. Raises LinkDown."""

    @abstractmethod
    def close(self) -> None:
        """Disconnect. Never raises, whatever state the link is in."""


def let_go(headset: Headset) -> None:
    """Close a headset after a failure. Another maker's driver that has just failed may break its promise too."""
    with suppress(Exception):
        headset.close()
