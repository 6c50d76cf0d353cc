"""Figures and a verdict for each electrode, for whoever is fitting the headset."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from zonepilot.core.arrays import Array
from zonepilot.signal.dead_electrodes import FLAT_S
from zonepilot.signal.mains import LOUD_MAINS_UV, HumMeter
from zonepilot.signal.quality import IMPOSSIBLE_UV
from zonepilot.signal.rail import NEAR_RAIL_SHARE, RAILED_SHARE, RailGauge

BAND_HZ = (5.0, 45.0)  # above blinks and drift, below mains
NOISY_UV = 75.0  # RMS in that band; strong alpha with closed eyes stays under it
PIECE_S = 0.25  # the grid's frequency wanders too much for one sinusoid to fit a longer stretch


class Verdict(StrEnum):
    """The worst thing found on an electrode."""

    GOOD = "good"
    MAINS = "mains"
    NOISY = "noisy"
    NEAR_RAIL = "near-rail"
    FLAT = "flat"
    RAILED = "railed"
    NOT_FINITE = "not-finite"


_ADVICE = {
    Verdict.MAINS: "Improve its contact, and keep the leads away from chargers and mains cables.",
    Verdict.NOISY: "Relax the jaw and neck, press the electrode on, and keep its lead from swinging.",
    Verdict.NEAR_RAIL: "Add gel or press it on, and let it settle for a minute.",
    Verdict.FLAT: "Check its lead, and that the input is switched on.",
    Verdict.RAILED: "It has no contact: part the hair and add gel. If all are railed, check the ear clips.",
    Verdict.NOT_FINITE: "The source sends no numbers for it. Restart the headset and its program.",
}


@dataclass(frozen=True)
class Electrode:
    """One electrode's figures and verdict."""

    name: str
    verdict: Verdict
    rms_uv: float  # within BAND_HZ
    mains_uv: float  # RMS
    mains_hz: float | None  # None if the sample rate is too low to carry it
    offset_uv: float

    @property
    def usable(self) -> bool:
        """Whether it carries any EEG at all."""
        return self.verdict not in (Verdict.FLAT, Verdict.RAILED, Verdict.NOT_FINITE)

    @property
    def advice(self) -> str:
        """What to do about the verdict; empty for a good electrode."""
        return _ADVICE.get(self.verdict, "")


def survey(eeg_uv: Array, channels: Sequence[str], rate_hz: float, mains_hz: float | None = None) -> list[Electrode]:
    """Judges the last few seconds, (n_channels, n_samples), as the headset sent them. Empty if they are too few."""
    piece = int(PIECE_S * rate_hz)
    if eeg_uv.shape[1] < piece or piece < 8:
        return []
    finite = np.asarray((np.abs(eeg_uv) < IMPOSSIBLE_UV).all(axis=1))
    eeg_uv = np.where(finite[:, None], eeg_uv, 0.0)
    hum = HumMeter(rate_hz, mains_hz)
    pieces = [eeg_uv[:, end - piece : end] for end in range(eeg_uv.shape[1], piece - 1, -piece)]
    found_hz, mains_uv = hum.loudest(np.mean([hum.step_power(np.diff(part)) for part in pieces], axis=0))
    rms_uv = _band_rms_uv(eeg_uv, rate_hz)
    rail_share = RailGauge().share(np.abs(eeg_uv).max(axis=1))
    findings = {  # the worst first
        Verdict.NOT_FINITE: ~finite,
        Verdict.RAILED: rail_share >= RAILED_SHARE,
        Verdict.FLAT: np.ptp(eeg_uv[:, -round(FLAT_S * rate_hz) - 1 :], axis=1) == 0,
        Verdict.NEAR_RAIL: rail_share >= NEAR_RAIL_SHARE,
        Verdict.NOISY: rms_uv > NOISY_UV,
        Verdict.MAINS: mains_uv > LOUD_MAINS_UV,
    }
    return [
        Electrode(
            name=name,
            verdict=next((verdict for verdict, found in findings.items() if found[row]), Verdict.GOOD),
            rms_uv=float(rms_uv[row]),
            mains_uv=float(mains_uv[row]),
            mains_hz=found_hz,
            offset_uv=float(eeg_uv[row].mean()),
        )
        for row, name in enumerate(channels)
    ]


def _band_rms_uv(eeg_uv: Array, rate_hz: float) -> Array:
    n_samples = eeg_uv.shape[1]
    window = np.hanning(n_samples)
    ramp = np.linspace(-1, 1, n_samples)
    level = eeg_uv - eeg_uv.mean(axis=1, keepdims=True) - np.outer(eeg_uv @ ramp / (ramp @ ramp), ramp)
    frequencies_hz = np.fft.rfftfreq(n_samples, 1 / rate_hz)
    lines = np.fft.rfft(level * window)[:, (frequencies_hz >= BAND_HZ[0]) & (frequencies_hz <= BAND_HZ[1])]
    return np.asarray(np.sqrt(2 * (np.abs(lines) ** 2).sum(axis=1) / (n_samples * (window @ window))))
