"""Stands between the lines and the evidence: only what looks like a response to a light gets through."""

import numpy as np

from zonepilot.core.arrays import Array, Mask
from zonepilot.core.bundle import Bundle
from zonepilot.decoders.ssvep.background import Background, cap_lone_harmonics, witness_divisor, witnesses
from zonepilot.decoders.ssvep.lines import FOUR_SECONDS, HARMONICS, edge_frequency, flicker_hz
from zonepilot.decoders.ssvep.operators import SsvepOperators
from zonepilot.decoders.ssvep.response import KNEE_SNR, levels, resting_spread, usable_weights, zone_covariance
from zonepilot.decoders.ssvep.wires import WireGuard

ATTENDED_LEVEL = 1.0  # of a class's 4 s window, in resting spreads: about where a starter gives its command
TOLD_AFTER_TICKS = 8  # a guard that only lowers a line is named once it has held a command back for this long
TOLD_FOR_TICKS = 16


class Guards:
    """The guards of one stream. `reasons` says why commands are being held back, where, and what to do."""

    def __init__(self, bundle: Bundle, operators: SsvepOperators) -> None:
        names = bundle.active_classes
        edges_hz = {name: hz for name in names if (hz := edge_frequency(name, names, bundle.rate_hz))}
        self.extra_lines_hz = tuple(edges_hz.values())  # which the spectra must carry after the classes' own
        edge_lines = {name: len(names) * HARMONICS + index for index, name in enumerate(edges_hz)}
        self.wires = WireGuard(bundle, zone_covariance(operators.lead_field), edge_lines)
        self.reasons: tuple[str, ...] = ()
        self._bundle = bundle
        self._background = Background(len(names))
        self._all_witnesses = witnesses(operators.lead_field)
        self._witnesses = self._all_witnesses
        self._weights = usable_weights(bundle, operators.line_weights) / resting_spread(len(bundle.channels))
        self._ticks_held = [0] * len(names)
        self._told: dict[int, str] = {}

    def use_electrodes(self, alive: Mask, tick: int) -> None:
        """Carry on with these electrodes alone."""
        self.wires.use_electrodes(alive, tick)
        self._witnesses = self._all_witnesses[alive[self._all_witnesses]]

    def apply(self, snr: Array, coefficients: Array, noise: Array) -> Array:
        """What is let through of one tick's (n_classes, HARMONICS, n_windows), once `wires` has seen that tick."""
        divisor = self._background.divisor()
        on_witnesses = None
        if self._witnesses.size:
            on_witnesses = witness_divisor(coefficients, noise, self._witnesses).reshape(divisor.shape)
            divisor = divisor * on_witnesses
        guarded = snr / divisor[..., None]
        cap_lone_harmonics(guarded)
        longest = np.array([snr[..., FOUR_SECONDS], guarded[..., FOUR_SECONDS]])
        present, attended = np.vecdot(levels(longest, KNEE_SNR), self._weights) > ATTENDED_LEVEL
        self._background.learn(snr, attended | self.wires.vetoed)
        self._tell((present > attended).tolist(), on_witnesses)
        self.reasons = (*self.wires.reasons, *self._told.values())
        if self.wires.doubting:
            guarded[self.wires.vetoed] = np.minimum(guarded[self.wires.vetoed], 1)
        return np.asarray(guarded)

    def _tell(self, held: list[bool], on_witnesses: Array | None) -> None:
        if not (any(held) or any(self._ticks_held)):
            return
        for row, is_held in enumerate(held):
            ticks = min(max(self._ticks_held[row] + 2 * is_held - 1, 0), TOLD_FOR_TICKS)
            self._ticks_held[row] = ticks
            if not ticks or self.wires.vetoed[row]:
                self._told.pop(row, None)
            elif ticks >= TOLD_AFTER_TICKS and row not in self._told:
                self._told[row] = self._reason(row, on_witnesses)

    def _reason(self, row: int, on_witnesses: Array | None) -> str:
        line = f"{flicker_hz(self._bundle.active_classes[row]):g} Hz"
        remedy = "move away from chargers and appliances, or choose another frequency"
        if on_witnesses is not None and on_witnesses[row].max() > self._background.divisor()[row].max():
            names = ", ".join(self._bundle.channels[witness] for witness in self._witnesses)
            return f"{line} is on {names} too, far from the visual cortex: {remedy}"
        return f"{line} or a harmonic of it is in the background, with no light looked at: {remedy}"
