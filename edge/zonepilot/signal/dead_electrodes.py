"""Which electrodes are flat or railed."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from zonepilot.core.arrays import Array, Mask
from zonepilot.core.faults import STALE_S, Cause, Fault
from zonepilot.signal.rail import NEAR_RAIL_SHARE, RAIL_UV, RAILED_SHARE, RailGauge

FLAT_S = 0.1  # short enough that a railed headset stops the chair within 0.4 s
SETTLING_S = 1.0  # beyond the decoder's memory, for its filters to forget the step


class DeadElectrodes:
    """An electrode is dead while it is stuck, and afterwards for as long as the decoder remembers that."""

    def __init__(self, names: Sequence[str], rate_hz: float, memory_s: float) -> None:
        self.alive: Mask = np.ones(len(names), bool)
        self.dead: tuple[str, ...] = ()
        self.near_rail: tuple[str, ...] = ()
        self.last_uv = np.zeros(len(names))  # the newest sample
        self._names = names
        self._rate_hz = rate_hz
        self._memory_s = memory_s
        self._rail = RailGauge()
        self._stuck_s = np.zeros(len(names))  # how long each has been flat or railed
        self._any_stuck = False
        self._dead_until_s = np.zeros(len(names))

    def note(self, eeg_uv: Array, steps_uv: Array, peak_uv: float, lost_samples: int, now_s: float) -> None:
        """Take one tick's samples, the steps between them and their largest magnitude."""
        is_high = peak_uv >= NEAR_RAIL_SHARE * RAIL_UV
        if is_high or self._any_stuck or self.dead or self.near_rail or not all(steps_uv[:, -1].tolist()):
            self._look_closely(eeg_uv, self._flat_s(eeg_uv, steps_uv, lost_samples), is_high, now_s)
        self.last_uv = eeg_uv[:, -1]

    @property
    def too_many(self) -> bool:
        """Whether too few are left to decode."""
        return not _enough(self.alive)

    def lasting_fault(self) -> Fault | None:
        """The fault, if too many have been stuck for as long as EEG may be absent."""
        stuck = self._stuck_s >= STALE_S
        if stuck.all():
            return Fault(Cause.NO_EEG, "the values are frozen or railed on every electrode")
        if not _enough(~stuck):
            return Fault(Cause.ELECTRODES, f"too few remain: {', '.join(compress(self._names, stuck))} flat or railed")
        return None

    def _look_closely(self, eeg_uv: Array, stuck_s: Array, is_high: bool, now_s: float) -> None:
        self.near_rail = ()
        if is_high:
            share = self._rail.share(np.abs(eeg_uv).max(axis=1))
            stuck_s = np.where(share >= RAILED_SHARE, self._stuck_s + eeg_uv.shape[1] / self._rate_hz, stuck_s)
            self.near_rail = tuple(compress(self._names, (share >= NEAR_RAIL_SHARE) & (share < RAILED_SHARE)))
        self._stuck_s = stuck_s
        self._any_stuck = bool(stuck_s.any())
        self._dead_until_s[stuck_s >= FLAT_S] = now_s + self._memory_s + SETTLING_S
        self.alive = self._dead_until_s <= now_s
        self.dead = tuple(compress(self._names, ~self.alive))

    def _flat_s(self, eeg_uv: Array, steps_uv: Array, lost_samples: int) -> Array:
        """How long each electrode has stood still. Samples that fill a gap stand still too, and do not count."""
        moving = steps_uv != 0
        moved = moving.any(axis=1)
        still = np.where(moved, moving[:, ::-1].argmax(axis=1), eeg_uv.shape[1])
        still_s = np.maximum(still - lost_samples, 0) / self._rate_hz
        return np.asarray(still_s + self._stuck_s * (~moved & (eeg_uv[:, 0] == self.last_uv)))


def _enough(alive: Mask) -> bool:
    return int(alive.sum()) >= max(min(2, len(alive)), len(alive) / 2)
