"""The spectrum at and around each flicker frequency and its harmonics, kept up tick by tick."""

import re
from collections import deque
from collections.abc import Sequence

import numpy as np

from zonepilot.core.arrays import Array, Mask
from zonepilot.core.bundle import Bundle
from zonepilot.core.errors import ZonepilotError
from zonepilot.signal.filters import MAINS_HZ, CausalFilter, band_pass, mains_notches
from zonepilot.signal.intake import TICK_S

HARMONICS = 3  # the fundamental included
WINDOW_TICKS = (4, 8, 12, 16)  # 1 to 4 s
TWO_SECONDS = 1  # indices among those windows
THREE_SECONDS = 2
FOUR_SECONDS = 3
_LONGEST_TICKS = WINDOW_TICKS[FOUR_SECONDS]
NOISE_TICKS = 8  # the window of the neighbouring bins
COLLISION_HZ = 0.5  # one bin of that window: closer lines cannot be told apart
MAINS_CLEARANCE_HZ = 1.2  # for a harmonic: hum at 50.4 Hz has been recorded, and it drove the 17 Hz class
HIGHEST_LINE = 0.45  # of the sample rate: amplifiers filter out what lies above
LEAST_EDGE_HZ = 55.0  # the cortex hardly follows a light above this
_EDGE_HARMONICS = (5, 7, 9, 11, 13)  # a light that is on for half of the time has only odd ones
_BIN_HZ = 1 / (NOISE_TICKS * TICK_S)  # a steady response leaks nothing into bins this far apart
_OFFSETS = np.array([0, *(side * bins for bins in range(2, 9) for side in (-1, 1))])  # nearest first, to 4 Hz
_NEAR = 4  # neighbours within 1.5 Hz


def flicker_hz(name: str) -> float:
    """The frequency that a class's name, such as `13Hz`, gives."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?)\s*hz", name.strip(), re.IGNORECASE)
    if not match or not float(match[1]):
        raise ZonepilotError(
            f"The SSVEP class {name!r} does not name a frequency. Label spans like 13Hz, 8.57Hz or rest, "
            "or rename them with --labels OLD=13Hz,..."
        )
    return float(match[1])


def line_frequencies(classes: Sequence[str]) -> Array:
    """The frequency of each class's harmonics, (n_classes, HARMONICS), in hertz."""
    return np.outer([flicker_hz(name) for name in classes], np.arange(1, HARMONICS + 1))


def usable_lines(classes: Sequence[str], rate_hz: float) -> Mask:
    """Leaves out lines that the rate cannot carry, and harmonics that meet mains or another class."""
    lines_hz = line_frequencies(classes)
    from_mains_hz = np.abs(lines_hz[..., None] - MAINS_HZ).min(axis=2)
    usable = (lines_hz < HIGHEST_LINE * rate_hz) & (from_mains_hz > COLLISION_HZ)
    usable[:, 1:] &= from_mains_hz[:, 1:] > MAINS_CLEARANCE_HZ
    for row in range(len(classes)):
        others_hz = np.delete(lines_hz, row, axis=0).ravel()
        usable[row, 1:] &= (np.abs(lines_hz[row, 1:, None] - others_hz) >= COLLISION_HZ).all(axis=1)
    return np.asarray(usable)


def edge_frequency(name: str, classes: Sequence[str], rate_hz: float) -> float | None:
    """A high harmonic that the edges of a light's current have, and a brain lacks. None if the rate carries none."""
    taken_hz = np.r_[line_frequencies(classes).ravel(), np.outer(MAINS_HZ, (1, 2, 3)).ravel()]
    for harmonic in _EDGE_HARMONICS:
        hz = harmonic * flicker_hz(name)
        if LEAST_EDGE_HZ < hz < HIGHEST_LINE * rate_hz and np.abs(hz - taken_hz).min() > MAINS_CLEARANCE_HZ:
            return hz
    return None


class LineSpectra:
    """Fourier coefficients at and around each line, over several windows.

    The lines are each class's harmonics in turn, and then `extra_hz`.
    Each tick's samples are transformed once, in the stream's own phase; a window is then a sum of ticks.
    """

    def __init__(self, bundle: Bundle, extra_hz: Sequence[float] = ()) -> None:
        self._rate_hz = bundle.rate_hz
        harmonics_hz = line_frequencies(bundle.active_classes).ravel()
        lines_hz = np.r_[harmonics_hz, extra_hz]
        self._bins_hz = lines_hz[:, None] + _BIN_HZ * _OFFSETS
        taken = np.abs(self._bins_hz[..., None] - np.r_[harmonics_hz, MAINS_HZ]).min(axis=2) < 0.6 * _BIN_HZ
        neighbours = (~taken & (self._bins_hz > 2))[:, 1:]
        shares = neighbours / np.maximum(neighbours.sum(axis=1, keepdims=True), 1) / NOISE_TICKS
        near_share = NOISE_TICKS * shares[: len(harmonics_hz), :_NEAR].sum(axis=1)
        self._near_gain = np.divide(1, near_share, out=np.zeros_like(near_share), where=near_share > 0)[:, None, None]
        self._gains = np.column_stack([np.ones(len(lines_hz)), np.sqrt(shares)]).ravel()
        self._phase = np.ones(self._bins_hz.size, complex)  # of each bin at the next sample
        self.set_clock(1.0)
        high_pass = band_pass(min(8.0, 0.7 * lines_hz.min()), None, bundle.rate_hz)
        self._filter = CausalFilter(high_pass, mains_notches(bundle.rate_hz))

        n_channels = len(bundle.channels)
        self._lines = np.zeros((_LONGEST_TICKS, len(lines_hz), n_channels), complex)
        self._neighbours = np.zeros((NOISE_TICKS, len(lines_hz), n_channels, len(_OFFSETS) - 1), complex)
        ages = (np.arange(_LONGEST_TICKS)[:, None] - np.arange(_LONGEST_TICKS)) % _LONGEST_TICKS
        lengths = np.array(WINDOW_TICKS)[:, None]
        self._windows = (ages[:, None] < lengths) / np.sqrt(lengths)  # (newest tick, n_windows, tick)
        self._noises: deque[Array] = deque(maxlen=NOISE_TICKS + 1)
        # Like `noise`, of the nearest bins alone, and without the extra lines.
        self.near_noise = np.zeros((len(harmonics_hz), n_channels, n_channels))
        self.ticks = 0

    def set_clock(self, speed: float) -> None:
        """Follow a headset that takes `speed` times as many samples a second as it states."""
        turns = self._bins_hz.ravel() / (self._rate_hz * speed)
        longest_segment = int(2 * TICK_S * self._rate_hz)
        self._advance = np.exp(-2j * np.pi * np.arange(longest_segment + 1)[:, None] * turns)
        self._basis = (self._gains * self._advance).view(float)  # real samples need only a real product

    def push(self, eeg_uv: Array, alive: Mask) -> None:
        """Take one tick's samples, (n_channels, n_samples)."""
        n_channels, n_samples = eeg_uv.shape
        spectrum = (self._filter(eeg_uv) @ self._basis[:n_samples]).view(complex)
        spectrum *= self._phase
        self._phase *= self._advance[n_samples]
        by_line = spectrum.reshape(n_channels, *self._bins_hz.shape).swapaxes(0, 1)
        self._lines[self.ticks % _LONGEST_TICKS] = by_line[..., 0]
        self._neighbours[self.ticks % NOISE_TICKS] = by_line[..., 1:]
        if not all(alive.tolist()):
            self._lines[:, :, ~alive] = 0
            self._neighbours[:, :, ~alive] = 0
        self.ticks += 1

        parts = self._neighbours.sum(axis=0).view(float)
        n_own = len(self._near_gain)
        near = parts[:n_own, :, : 2 * _NEAR]
        self._noises.append(parts @ parts.mT)
        self.near_noise = near @ near.mT * self._near_gain

    def coefficients(self) -> Array:
        """(n_lines, n_channels, n_windows), scaled so that noise alone has the covariance `noise`."""
        sums = self._windows[(self.ticks - 1) % _LONGEST_TICKS].dot(self._lines.reshape(_LONGEST_TICKS, -1).view(float))
        return np.asarray(sums.view(complex).reshape(-1, *self._lines.shape[1:]).transpose(1, 2, 0))

    @property
    def noise(self) -> Array:
        """The covariance of each line's neighbouring bins over the last 2 s, (n_lines, n_channels, n_channels)."""
        return self._noises[-1]

    @property
    def earlier_noise(self) -> Array:
        """The same over the 2 s before those: the first half of the longest window."""
        return self._noises[0]
