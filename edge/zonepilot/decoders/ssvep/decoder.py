"""Flicker responses, found by aiming the visual cortex's lead field through today's noise.

For each class and harmonic (a *line*), `z` holds the Fourier coefficients across electrodes, `N` the
covariance of the neighbouring bins and `S` that of the response: the zone's `L @ L.T`, plus the
person's own where it is known. `z' (inv(N) - inv(N + S)) z` is then the log-likelihood ratio of
response against noise, and the same form over the neighbours gives its scale.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from zonepilot.core.arrays import Array, Mask
from zonepilot.core.bundle import Bundle
from zonepilot.core.recording import Recording
from zonepilot.core.tick import Evidence
from zonepilot.decoders.base import ContinuousDecoder, log_odds, normalisation
from zonepilot.decoders.operators import Normalisation
from zonepilot.decoders.ssvep.guards import Guards
from zonepilot.decoders.ssvep.lines import HARMONICS, NOISE_TICKS, THREE_SECONDS, TWO_SECONDS, LineSpectra
from zonepilot.decoders.ssvep.operators import SsvepOperators
from zonepilot.decoders.ssvep.response import PERSONAL_SETTINGS, levels, personal_operators, usable_weights
from zonepilot.decoders.ssvep.sources import lead_patterns
from zonepilot.signal.electrodes import AVERAGE
from zonepilot.signal.intake import TICK_S

# These were tuned on the public recordings that docs/figures/ scores.
NOISE_KEEP = 0.88  # per tick: the noise's shape is smoothed over two seconds
NOISE_SHRINKAGE = 0.01  # keeps the noise's covariance invertible
SMOOTHING_KEEP = 0.7  # per tick, of the 2 s window's level
HUMP_KEEP = 0.9  # per tick, of how far the nearest bins stand above the others
TICKS_PER_SOLVE = 2  # the noise's shape changes slowly, and inverting it is the dearest step
_IGNORED = 1e6  # the noise, beside a total of one, that is assumed in a pattern that holds a wire
_TINY = 1e-30


class SsvepDecoder(ContinuousDecoder):
    """Scores how strongly the EEG follows each flickering light.

    Features are (n_active_classes, 2): the last second, which holds a command, and the slow evidence.
    One classifier serves every class: from a row's slow evidence it says whether that flicker is attended.
    """

    refits = ("operators", "normalisation")
    memory_s = NOISE_TICKS * TICK_S

    def __init__(self, bundle: Bundle) -> None:
        super().__init__(bundle)
        n_classes = len(bundle.active_classes)
        n_channels = len(bundle.channels)
        self._operators = SsvepOperators.from_bundle(bundle)
        self._weights = usable_weights(bundle, self._operators.line_weights)[:, None, :]
        settings = {**PERSONAL_SETTINGS, **bundle.settings}
        self._knee_snr = settings["knee_snr"]
        self._rival_share = settings["rival_share"]
        self._guards = Guards(bundle, self._operators)
        self._spectra = LineSpectra(bundle, self._guards.extra_lines_hz)
        self._active = np.array([bundle.classes.index(name) for name in bundle.active_classes])
        self._others = 1 - np.eye(n_classes)[..., None]
        self._n_lines = n_classes * HARMONICS
        self._hump: Array = np.ones(self._n_lines)
        self._smoothed_level: Array = np.zeros((n_classes, 1))
        self._use_electrodes(np.ones(n_channels, bool))
        self._normalisation = Normalisation.from_bundle(bundle)
        self._features: Array | None = None

    def can_solve(self, alive: Mask) -> bool:
        return any(alive.tolist())

    def set_clock(self, speed: float) -> None:
        self._spectra.set_clock(speed)

    def push(self, eeg_uv: Array, alive: Mask) -> None:
        self._spectra.push(eeg_uv, alive)
        self.held_back = ()
        flags = alive.tolist()
        if not any(flags):
            # So that it starts afresh when they revive: against the noise of silence, all EEG looks like a wire.
            self._alive = alive
            return
        if self._spectra.ticks < NOISE_TICKS:
            return
        if flags != self._alive.tolist():
            self._use_electrodes(alive)
        snr = self._guarded_snr()
        self.held_back = self._guards.reasons
        windows = (self._weights @ levels(snr, self._knee_snr))[:, 0]
        self._smoothed_level = (
            SMOOTHING_KEEP * self._smoothed_level + (1 - SMOOTHING_KEEP) * windows[:, TWO_SECONDS, None]
        )
        if self._guards.wires.doubting:
            self._smoothed_level[self._guards.wires.vetoed] = 0
        own = np.concatenate([windows, self._smoothed_level], axis=1) @ self._operators.window_weights
        # A person attends to one light, so a response to another one speaks against this one.
        self._features = own - self._rival_share * (self._others * own).max(axis=1)

    def _use_electrodes(self, alive: Mask) -> None:
        self._alive = alive
        self._response = self._operators.response * np.outer(alive, alive)
        self._loading = NOISE_SHRINKAGE / alive.sum() * np.eye(len(alive))
        self._noise_shape = np.zeros((self._n_lines, len(alive), len(alive)))
        self._form: Array | None = None
        self._guards.use_electrodes(alive, self._spectra.ticks)

    def _guarded_snr(self) -> Array:
        """(n_classes, HARMONICS, n_windows), of what the guards let through."""
        coefficients = self._spectra.coefficients()
        own = coefficients[: self._n_lines]
        noise = self._spectra.noise[: self._n_lines]
        self._noise_shape *= NOISE_KEEP
        self._noise_shape += _unit_trace(noise)
        if self._form is None or self._spectra.ticks % TICKS_PER_SOLVE == 0:
            self._form = self._solve()
        snr = self._snr(self._form, own, noise)
        taken_out = list(self._guards.wires.taken_out)
        self._guards.wires.update(self._spectra, coefficients, snr)
        if self._guards.wires.taken_out != taken_out:
            self._form = self._solve()
            self._smoothed_level[
                [new != old for new, old in zip(self._guards.wires.taken_out, taken_out, strict=True)]
            ] = 0
            snr = self._snr(self._form, own, noise)
        return self._guards.apply(snr, own, noise)

    def _snr(self, form: Array, coefficients: Array, noise: Array) -> Array:
        """(n_classes, HARMONICS, n_windows); about 1 where there is only noise."""
        n_lines = self._n_lines
        power = np.abs(np.vecdot(coefficients.mT, (form @ coefficients).mT))
        noises = np.concatenate([noise, self._spectra.near_noise, self._spectra.earlier_noise[:n_lines]])
        scales = np.abs(np.vecdot(form.real.reshape(n_lines, -1), noises.reshape(3, n_lines, -1))) + _TINY
        scale = scales[0]
        near_ratio, earlier_ratio = scales[1:] / scale
        # The brain's own rhythms, unlike a response, also raise the nearest bins.
        self._hump = HUMP_KEEP * self._hump + (1 - HUMP_KEEP) * near_ratio
        # The scale comes from this very window, so a burst of muscle noise lowers the score.
        snr = power.T / (scale * np.maximum(self._hump, 1.0))
        # An impulse stays in the long windows for 2 s after it has left that scale.
        snr[THREE_SECONDS:] /= np.maximum(earlier_ratio, 1.0)
        return np.asarray(snr.T.reshape(-1, HARMONICS, len(snr)))

    def _solve(self) -> Array:
        """The quadratic form of each line, blind to dead electrodes and to patterns that hold a wire."""
        noise = _unit_trace(self._noise_shape) + self._loading
        for row, columns in enumerate(self._guards.wires.taken_out):
            if columns:
                patterns = lead_patterns(len(self._alive))[:, columns] * self._alive[:, None]
                if self.bundle.reference == AVERAGE:
                    patterns -= patterns.sum(axis=0) / self._alive.sum() * self._alive[:, None]
                noise[row * HARMONICS : (row + 1) * HARMONICS] += _IGNORED * patterns @ patterns.T
        precision = np.linalg.inv(noise)
        strength = (precision * self._response.real).sum(axis=(1, 2), keepdims=True)
        assumed = self.bundle.settings["assumed_snr"] * self._response / (strength + _TINY)
        return np.asarray(precision - np.linalg.inv(noise + assumed))

    def features(self) -> Array | None:
        return self._features

    def evidence(self) -> Evidence | None:
        if self._features is None:
            return None
        return self.evidence_of(self._features)

    def evidence_of(self, features: Array) -> Evidence:
        """The verdict on features, (n_active_classes, 2), in the units of the bundle's thresholds."""
        rows = self._normalisation(features)
        start = log_odds(self.classifier(rows[:, 1:]))[:, 1]
        odds = np.ones(len(self.bundle.classes))
        odds[self._active] = np.exp(start)
        return Evidence(scores=odds / sum(odds.tolist()), start=start, hold=rows[:, 0])

    @classmethod
    def refit(cls, bundle: Bundle, recordings: Sequence[Recording]) -> Bundle:
        bundle = replace(bundle, settings={**bundle.settings, **PERSONAL_SETTINGS})
        return cls.normalised(personal_operators(bundle, recordings).stored_in(bundle), recordings)[0]

    @classmethod
    def normalised(cls, bundle: Bundle, recordings: Sequence[Recording]) -> tuple[Bundle, Array, Mask]:
        """The bundle with unattended flicker as its zero; the classifier's inputs; which were attended."""
        features, labels = cls.examples(bundle, recordings)
        active = [bundle.classes.index(name) for name in bundle.active_classes]
        rows = features.reshape(-1, features.shape[-1])
        attended = (labels[:, None] == active).ravel()
        bundle = bundle.with_operators(**normalisation(rows[~attended]))
        return bundle, cls(bundle).standardised(rows)[:, 1:], attended


def _unit_trace(matrices: Array) -> Array:
    return np.asarray(matrices / (matrices.trace(axis1=1, axis2=2) + _TINY)[:, None, None])
