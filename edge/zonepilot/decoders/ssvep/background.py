"""The guards against lines that are there whether or not a light is looked at: hum, combs and the brain's rhythms."""

import numpy as np

from zonepilot.core.arrays import Array, Mask
from zonepilot.core.bundle import Bundle
from zonepilot.decoders.ssvep.lines import FOUR_SECONDS, HARMONICS, NOISE_TICKS, TWO_SECONDS, WINDOW_TICKS
from zonepilot.decoders.ssvep.operators import SsvepOperators

# These were tuned on half of the people in the public recordings; docs/figures/ssvep.md has the other half.
OPENING_TICKS = 32  # whatever is there in a stream's first 8 s is background, unless it has two clear harmonics
CLEAR_SNR = 4.0
HOLD_OFF_TICKS = 8  # after a class was attended: a blink or a glance away is not the end of a hold
MEMORY_TICKS = 240  # a minute of unattended EEG
BACKGROUND_SHARE = 0.75  # a line is divided by this share of its background,
BACKGROUND_ALLOWANCE = 0.5  # less this, so that noise alone, whose background is one, costs nothing
STRONG_BACKGROUND = 20.0  # a line above this that vanishes was switched off, and is forgotten within seconds
FADING_KEEP = 0.8  # per tick
WITNESS_GAIN = 0.1  # an electrode is a witness if the zone gives it less than this share of the best one's power
WITNESS_SHARE = 0.4  # a line is divided by this share of its SNR on the witnesses
LONE_SECOND_RATIO = 4.0  # the second harmonic counts for at most this many times the stronger of the others


class Background:
    """Each line's usual signal-to-noise ratio while its class is not attended."""

    def __init__(self, n_classes: int) -> None:
        self._level = np.ones((n_classes, HARMONICS))
        self._n_ticks = [0] * n_classes
        self._age = NOISE_TICKS - 1
        self._opened_attended = [False] * n_classes
        self._attended_at = [0] * n_classes
        self._fading: Mask | None = None

    def divisor(self) -> Array:
        """What to divide each line by, (n_classes, HARMONICS)."""
        return np.asarray(np.maximum(BACKGROUND_SHARE * self._level - BACKGROUND_ALLOWANCE, 1))

    def learn(self, snr: Array, attended: Mask) -> None:
        """Take one tick's (n_classes, HARMONICS, n_windows). A held light is not learnt, however long it is held."""
        self._age += 1
        seen = snr[..., FOUR_SECONDS if self._age >= WINDOW_TICKS[FOUR_SECONDS] else TWO_SECONDS]
        shares = [[self._share(row, is_attended, seen)] for row, is_attended in enumerate(attended.tolist())]
        self._level += (seen - self._level) * np.array(shares)
        if self._fading is not None or self._level.max() > STRONG_BACKGROUND:
            self._forget_vanished(seen)

    def _share(self, row: int, is_attended: bool, seen: Array) -> float:
        """How much this tick counts in a class's level."""
        if self._age <= OPENING_TICKS:
            self._opened_attended[row] |= bool(seen[row, :2].min() > CLEAR_SNR)
            if self._opened_attended[row]:
                self._level[row] = 1
                self._n_ticks[row] = OPENING_TICKS
                return 0.0
        else:
            if is_attended:
                self._attended_at[row] = self._age
            if self._attended_at[row] > self._age - HOLD_OFF_TICKS:
                return 0.0
        self._n_ticks[row] += 1
        return 1 / min(self._n_ticks[row], MEMORY_TICKS)

    def _forget_vanished(self, seen: Array) -> None:
        fading = (self._level > STRONG_BACKGROUND) & (seen < 0.1 * self._level)
        if self._fading is not None:
            fading |= self._fading & (seen < self._level) & (self._level > 2)
        self._level[fading] *= FADING_KEEP
        self._fading = fading if fading.any() else None


def witnesses(lead_field: Array) -> Array:
    """The rows of the electrodes that hardly see the zone, such as frontal ones. A line on them is no response."""
    power = (lead_field**2).sum(axis=1)
    return np.flatnonzero(power < WITNESS_GAIN * power.max())


def witness_advice(bundle: Bundle) -> str | None:
    """A suggestion to use a frontal electrode, for a flicker bundle that has no witness; None for any other."""
    if bundle.decoder != "ssvep" or witnesses(SsvepOperators.from_bundle(bundle).lead_field).size:
        return None
    if any(name.startswith(("Fp", "AF")) for name in bundle.channels):  # the reference spreads the response to it
        return None
    return "A frontal electrode, such as Fp1, is worth a lead: it shows which lines are not the visual cortex's."


def witness_divisor(coefficients: Array, noise: Array, rows: Array) -> Array:
    """What to divide each line by, (n_lines,), for being on the witnesses too."""
    snr = np.abs(coefficients[:, rows, FOUR_SECONDS]) ** 2 / (noise[:, rows, rows] + 1e-30)
    return np.asarray(np.maximum(WITNESS_SHARE / len(rows) * snr.sum(axis=1), 1))


def cap_lone_harmonics(snr: Array) -> None:
    """Cap, in place, each higher harmonic that stands alone: one tooth of an electrical comb, or twice a rhythm."""
    first, second, third = snr.swapaxes(0, 1)
    first = np.maximum(first, 1.0)
    np.minimum(third, np.maximum(first, second), out=third)
    np.minimum(second, LONE_SECOND_RATIO * np.maximum(first, third), out=second)
