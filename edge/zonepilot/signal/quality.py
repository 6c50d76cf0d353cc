"""Electrode quality, judged once a tick on the samples as the headset sent them."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from statistics import median

import numpy as np

from zonepilot.core.arrays import Array, Mask
from zonepilot.core.faults import Cause, Fault
from zonepilot.signal.dead_electrodes import DeadElectrodes
from zonepilot.signal.mains import LOUD_MAINS_UV, HumMeter
from zonepilot.signal.off_head import OffHeadCheck
from zonepilot.signal.ring import RingBuffer
from zonepilot.signal.spike_wave import SpikeWaveCheck

MAX_GAP_S = 0.1  # of lost samples within the decoder's memory; chosen as a twentieth of a 2 s window
BURST_POWER_RATIO = 12.0  # to the usual roughness; chosen, not fitted
BURST_PAUSE_S = 0.5  # the burst's own tick and the next
SUSPICION_PAUSE_S = 1.0  # bridges the ticks that a check misses
IMPOSSIBLE_UV = 1e12  # squares of anything larger overflow single precision
_BASELINE_TICKS = 80  # 20 s, whose median is the usual roughness
_RECENT_S = 1.0  # of samples, which the checks for a headset off the head and for spike-and-wave look at
_MAINS_TICKS = 8  # hum is judged this often, by its quietest tick: a burst is not hum


@dataclass(frozen=True, eq=False)
class Quality:
    """What one tick's samples say of the electrodes. A pause holds commands back; a fault also disarms."""

    alive: Mask  # per electrode; a decoder must not rely on the others
    dead: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    pause: str | None = None
    fault: Fault | None = None


class QualityMonitor:
    """Watches for dead electrodes, gaps, hum and bursts.

    `memory_s` is how long a sample keeps its sway over the decoder. A `mains_hz` of None detects it.
    """

    def __init__(self, names: Sequence[str], rate_hz: float, memory_s: float, mains_hz: float | None = None) -> None:
        self._names = names
        self._rate_hz = rate_hz
        self._memory_s = memory_s
        self._now_s = 0.0
        self._electrodes = DeadElectrodes(names, rate_hz, memory_s)
        self._paused_until_s = 0.0
        self._pause = ""
        self._gaps: deque[tuple[float, float]] = deque()
        self._roughness: deque[float] = deque(maxlen=_BASELINE_TICKS)
        self._hum = HumMeter(rate_hz, mains_hz)
        self._hum_powers: list[Array] = []
        self._mains_warning: tuple[str, ...] = ()
        self._recent = RingBuffer(len(names), round(_RECENT_S * rate_hz))
        self._off_head = OffHeadCheck(rate_hz)
        self._spike_wave = SpikeWaveCheck(rate_hz)

    def check(self, eeg_uv: Array, lost_samples: int) -> tuple[Array, Quality]:
        """Judge one tick's samples. Returns them, made finite, with the verdict."""
        self._now_s += eeg_uv.shape[1] / self._rate_hz
        electrodes = self._electrodes
        fault = None
        peak_uv = float(np.abs(eeg_uv).max())
        if not peak_uv < IMPOSSIBLE_UV:
            sane = np.abs(eeg_uv) < IMPOSSIBLE_UV
            spoilt = ", ".join(compress(self._names, np.count_nonzero(~sane, axis=1)))
            eeg_uv = np.where(sane, eeg_uv, electrodes.last_uv[:, None])
            fault = Fault(Cause.BAD_VALUES, f"{spoilt} sent values that are not finite")
            self._pause_for(self._memory_s, "bad values in the window")
        steps_uv = eeg_uv[:, 1:] - eeg_uv[:, :-1]
        electrodes.note(eeg_uv, steps_uv, peak_uv, lost_samples, self._now_s)
        alive = electrodes.alive
        dead = electrodes.dead
        warnings = self._note_gap(lost_samples)
        if electrodes.near_rail:
            warnings += (f"{', '.join(electrodes.near_rail)}: near the rail",)
        hum_power = self._hum.step_power(steps_uv)
        warnings += self._note_mains(hum_power, alive)
        if len(dead) < len(alive):
            rows = alive if dead else slice(None)
            self._note_burst(steps_uv[rows], hum_power[rows])
            lasting = self._note_no_waking_eeg(eeg_uv, hum_power, rows)
            fault = fault or lasting
        pause = self._pause if self._now_s < self._paused_until_s else None
        if dead:
            warnings += (f"{', '.join(dead)}: flat or railed",)
            if electrodes.too_many:
                pause = "too few electrodes"
                fault = fault or electrodes.lasting_fault()
        return eeg_uv, Quality(alive=alive, dead=dead, warnings=warnings, pause=pause, fault=fault)

    def _note_gap(self, lost_samples: int) -> tuple[str, ...]:
        if lost_samples:
            self._gaps.append((self._now_s, lost_samples / self._rate_hz))
        while self._gaps and self._gaps[0][0] <= self._now_s - self._memory_s:
            self._gaps.popleft()
        if not self._gaps:
            return ()
        if sum(gap_s for _, gap_s in self._gaps) > MAX_GAP_S:
            self._pause_for(1e-6, "a gap in the window")
        return ("lost packets",)

    def _note_mains(self, hum_power: Array, alive: Mask) -> tuple[str, ...]:
        self._hum_powers.append(hum_power)
        if len(self._hum_powers) == _MAINS_TICKS:
            mains_hz, mains_uv = self._hum.loudest(np.min(self._hum_powers, axis=0))
            # It names no electrode: they cross the limit one by one, and each new text would be logged.
            self._mains_warning = (f"{mains_hz:g} Hz mains noise",) if (mains_uv[alive] > LOUD_MAINS_UV).any() else ()
            self._hum_powers.clear()
        return self._mains_warning

    def _note_burst(self, steps_uv: Array, hum_power: Array) -> None:
        # Steps from sample to sample see muscle and cable noise, and hardly see blinks or alpha.
        # Hum has been taken out: it would hide a burst, or pass for one when a charger is plugged in.
        roughness = median((np.vecdot(steps_uv, steps_uv) / steps_uv.shape[1] - hum_power.sum(axis=1)).tolist())
        if len(self._roughness) >= 4 and self._is_burst(roughness):
            self._pause_for(BURST_PAUSE_S, "a muscle or movement burst")
        self._roughness.append(roughness)

    def _is_burst(self, roughness: float) -> bool:
        """The least of the recent values settles most ticks, and needs no sorting."""
        most = roughness / BURST_POWER_RATIO
        return most > min(self._roughness) and most > median(self._roughness)

    def _note_no_waking_eeg(self, eeg_uv: Array, hum_power: Array, rows: Mask | slice) -> Fault | None:
        """Pause at the first sign of a headset off the head or of spike-and-wave, and fault if it lasts."""
        self._recent.push(eeg_uv)
        if self._recent.count < self._recent.capacity:
            return None
        recent_uv = self._recent.last(self._recent.capacity)[rows]
        self._off_head.note(recent_uv, self._hum.rms_uv(hum_power[rows]))
        self._spike_wave.note(recent_uv)
        fault = None
        for check in (self._off_head, self._spike_wave):
            if check.suspected:
                self._pause_for(SUSPICION_PAUSE_S, check.PAUSE)
            if check.lasting:
                fault = check.FAULT
        return fault

    def _pause_for(self, seconds: float, why: str) -> None:
        if self._now_s + seconds > self._paused_until_s:
            self._paused_until_s = self._now_s + seconds
            self._pause = why
