"""The guard against lines that reach the electrodes through wires and fields, and not from the visual cortex."""

import math
from dataclasses import dataclass

import numpy as np

from zonepilot.core.arrays import Array, Mask
from zonepilot.core.bundle import Bundle
from zonepilot.decoders.ssvep.lines import (
    FOUR_SECONDS,
    HARMONICS,
    NOISE_TICKS,
    TWO_SECONDS,
    LineSpectra,
    flicker_hz,
    usable_lines,
)
from zonepilot.decoders.ssvep.sources import Candidates, Comparison, Source, SourceModels
from zonepilot.signal.covariance import shrunk
from zonepilot.signal.electrodes import AVERAGE

# How much likelier than the cortex an electrical source must be, as logarithms. They were set so that under 1% of
# the real responses of half of the people in the public recordings are doubted.
ODD_MARGIN = 4.5  # when the line lacks the second harmonic that a brain adds
ROUGH_MARGIN = 6.0  # when it has one, for a source in some of the leads,
SMOOTH_MARGIN = 10.0  # and for one in all of them, which a broad response resembles
PURE_MARGIN = -2.0  # when it is also purer than any recorded response, the cortex has to be the likelier
REMAINDER_MARGIN = 1.0  # in place of ODD_MARGIN, for what is left once a wire is taken out
# A wire reaches all electrodes at once, and a response spreads. Power out of phase adds up to this to a margin.
MOST_OUT_OF_PHASE = 8.0
# Powers, where noise gives one for each electrode.
ODD_RATIO = 15.0  # of the fundamental to the second harmonic; 99% of the recorded responses stay under 13
PURE_RATIO = 100.0
PURE_POWER = 300.0
EDGE_POWER = 15.0  # at the high harmonic, and
EDGE_POWER_PER_ELECTRODE = 5.0  # together 55 on eight electrodes, where recorded responses reach 37
LEAST_EDGE_SHARE = 0.004  # of the fundamental's power in microvolts; a square wave's 13th harmonic has 0.006

LEAST_SNR = 3.0  # a class with no line above this gives no command, and its pattern cannot be read
DOUBT_TICKS = 3  # a class is held back for this long after a finding, and a tick more for each finding before
MOST_FINDINGS = 24
TOLD_AFTER_FINDINGS = 6  # a passing doubt is no reason to send anyone looking for a cable,
TOLD_POWER = 10.0  # and nor is a line too faint to give a command
TOLD_POWER_PER_ELECTRODE = 3.0
CLEARED_TICKS = 4  # a class that has passed this often running is examined only once in as many ticks
USUAL_NOISE_SHARE = 0.2  # that each new 2 s has in the usual noise
MOST_NOISE_RISE = 3.0  # so that one impulse hardly counts
NOISE_SHRINKAGE = 0.01


@dataclass(frozen=True)
class Wire:
    """An electrical line at one class's frequency."""

    reason: str  # what was found, where, and what to do
    patterns: tuple[int, ...]  # the columns of `lead_patterns` that hold it; none if it cannot be taken out


@dataclass
class _Watch:
    """What is known of one class."""

    lines: Array  # its usable harmonics among the spectra's lines
    has_second: bool  # whether those begin with the fundamental and the second harmonic
    edge_line: int | None
    wire: Wire | None = None
    findings: float = 0.0
    doubted_until: int = 0
    passes: int = 0
    told: bool = False


class WireGuard:
    """Examines each line that is strong enough to give a command.

    After `update`, `taken_out` has for each class the patterns that the decoder must ignore, `vetoed` says which
    classes must give no command at all, and `reasons` says why.
    """

    def __init__(self, bundle: Bundle, cortex: Array, edge_lines: dict[str, int]) -> None:
        self._bundle = bundle
        self._cortex = cortex
        usable = usable_lines(bundle.active_classes, bundle.rate_hz)
        self._watches = [
            _Watch(row * HARMONICS + np.flatnonzero(usable[row]), bool(usable[row, :2].all()), edge_lines.get(name))
            for row, name in enumerate(bundle.active_classes)
        ]
        self._usual_noise: Array = np.zeros(0)
        self._shrunk_noise = self._usual_noise  # made invertible
        self._precision: Array = self._usual_noise  # and inverted
        self._candidates: dict[tuple[int, ...], Candidates] = {}
        self._models: dict[tuple[int, tuple[int, ...]], SourceModels] = {}
        self.taken_out: list[tuple[int, ...]] = [()] * len(self._watches)
        self.vetoed: Mask = np.zeros(len(self._watches), bool)
        self.doubting = False  # whether any class has a wire
        self.reasons: tuple[str, ...] = ()
        self.use_electrodes(np.ones(len(bundle.channels), bool), 0)

    def use_electrodes(self, alive: Mask, tick: int) -> None:
        """Start afresh with these electrodes."""
        self._absent = tuple(np.flatnonzero(~alive).tolist())
        if self._bundle.reference == AVERAGE:
            self._absent += (len(alive),)
        self._settled_at = tick + NOISE_TICKS
        self._candidates.clear()

    def update(self, spectra: LineSpectra, coefficients: Array, snr: Array) -> None:
        """Take one tick: the spectra, their coefficients, and the decoder's (n_classes, HARMONICS, n_windows)."""
        self._learn_noise(spectra)
        strong = (snr[..., TWO_SECONDS:].max(axis=(1, 2)) > LEAST_SNR).tolist()
        for row, watch in enumerate(self._watches):
            if not strong[row] and watch.wire is None:
                watch.passes = 0
                watch.findings *= 0.98
            elif watch.passes < CLEARED_TICKS or spectra.ticks % CLEARED_TICKS == 1:
                self._examine(row, coefficients, spectra.ticks)
        self.doubting = any(watch.wire for watch in self._watches)
        self.reasons = tuple(watch.wire.reason for watch in self._watches if watch.wire and watch.told)

    def _learn_noise(self, spectra: LineSpectra) -> None:
        """A line that sets in suddenly spills into its neighbours, so it is judged by the noise of before."""
        if spectra.ticks <= self._settled_at:
            self._usual_noise = spectra.noise
        elif (spectra.ticks - self._settled_at) % NOISE_TICKS == 0:
            usual = self._usual_noise
            new = spectra.earlier_noise
            rise = (self._precision * new).sum(axis=(1, 2)) / len(self._cortex)
            age = (spectra.ticks - self._settled_at) // NOISE_TICKS
            share = np.where(rise < 1 / MOST_NOISE_RISE, 1.0, max(USUAL_NOISE_SHARE, 1 / age))
            for watch in self._watches:
                if watch.wire:
                    share[watch.lines] *= rise[watch.lines] < 1
            clipped = new / np.maximum(rise / MOST_NOISE_RISE, 1)[:, None, None]
            self._usual_noise = usual + share[:, None, None] * (clipped - usual)
        else:
            return
        self._models.clear()
        self._shrunk_noise = shrunk(self._usual_noise, NOISE_SHRINKAGE)
        self._precision = np.linalg.inv(self._shrunk_noise)

    def _examine(self, row: int, coefficients: Array, tick: int) -> None:
        watch = self._watches[row]
        # A line that has just begun is clearer in the shorter window.
        own = coefficients.take(watch.lines, 0)
        by_window = own.reshape(-1, own.shape[-1]).T
        energy = np.vecdot(by_window, by_window).real
        window = FOUR_SECONDS if energy[FOUR_SECONDS] > energy[TWO_SECONDS] else TWO_SECONDS
        found = self._source_models(row, ()).compare(own[..., window])
        remainder = self._remainder(row, own[..., window])
        if self._has_edges(watch, coefficients[..., window], found) or self._is_electrical(row, found):
            wire = self._describe(row, found)
            if wire != watch.wire and self._is_another(row, wire, found, remainder):
                watch.wire = wire
                remainder = self._remainder(row, own[..., window])
            watch.findings = min(watch.findings + 1, MOST_FINDINGS)
            watch.doubted_until = tick + DOUBT_TICKS + round(watch.findings)
            is_loud = max(found.power) > TOLD_POWER + TOLD_POWER_PER_ELECTRODE * len(self._cortex)
            watch.told |= is_loud and watch.findings >= TOLD_AFTER_FINDINGS
        elif tick >= watch.doubted_until:
            watch.wire = None

        if watch.wire is None:
            watch.passes += 1
            watch.told = False
            self.taken_out[row] = ()
            self.vetoed[row] = False
        else:
            watch.passes = 0
            # The person may be looking at the light all the same, and the other leads can show that.
            self.taken_out[row] = watch.wire.patterns
            self.vetoed[row] = remainder is None or self._is_electrical(row, remainder, REMAINDER_MARGIN)

    def _remainder(self, row: int, coefficients: Array) -> Comparison | None:
        """What is left of the class's lines without its wire. None if it has none that can be taken out."""
        wire = self._watches[row].wire
        if wire is None or not wire.patterns:
            return None
        return self._source_models(row, wire.patterns).compare(coefficients)

    def _is_another(self, row: int, wire: Wire, found: Comparison, remainder: Comparison | None) -> bool:
        """Whether a finding replaces the known wire. A response that joins a wire must not pass for a wider one."""
        if remainder is None:
            return True
        if not self._is_electrical(row, remainder, REMAINDER_MARGIN):
            return False
        return bool(wire.patterns or sum(remainder.power) > sum(found.power) / 2)

    def _source_models(self, row: int, without: tuple[int, ...]) -> SourceModels:
        if (row, without) not in self._models:
            noise = self._shrunk_noise.take(self._watches[row].lines, 0)
            self._models[row, without] = SourceModels(noise, self._candidates_without(without))
        return self._models[row, without]

    def _candidates_without(self, without: tuple[int, ...]) -> Candidates:
        if without not in self._candidates:
            removed = tuple(sorted({*self._absent, *without}))[: len(self._cortex) - 1]
            self._candidates[without] = Candidates(self._cortex, removed)
        return self._candidates[without]

    def _has_edges(self, watch: _Watch, coefficients: Array, found: Comparison) -> bool:
        line = watch.edge_line
        if line is None or found.power[0] < 2 * len(self._cortex) + 6:  # noise alone could give that fundamental
            return False
        edge = coefficients[line]
        fundamental = coefficients[watch.lines[0]]
        if np.vdot(edge, edge).real < LEAST_EDGE_SHARE * np.vdot(fundamental, fundamental).real:
            return False
        power = np.vdot(edge, self._precision[line] @ edge).real
        return bool(power > EDGE_POWER + EDGE_POWER_PER_ELECTRODE * len(self._cortex))

    def _is_electrical(self, row: int, found: Comparison, odd_margin: float = ODD_MARGIN) -> bool:
        margin = ROUGH_MARGIN if found.source in (Source.LEADS, Source.SCATTERED) else SMOOTH_MARGIN
        if self._watches[row].has_second:
            noise = found.n_dimensions
            first = found.power[0] - noise
            second = found.power[1] - noise
            if first > PURE_POWER and first > PURE_RATIO * second:
                margin = PURE_MARGIN
            elif first > ODD_RATIO * (second - math.sqrt(noise)):
                margin = odd_margin
        return _against_cortex(found) > margin

    def _describe(self, row: int, found: Comparison) -> Wire:
        line = f"{flicker_hz(self._bundle.active_classes[row]):g} Hz"
        # With few electrodes any line is in one or two of them, and nothing would be left to decode.
        n_left = found.n_dimensions - len(found.patterns)
        if found.log_ratio <= 0 or n_left < 2:
            return Wire(f"{line} has the waveform of a current, not of a brain: move the light's cable away", ())
        if found.source is Source.LEADS:
            leads = " and ".join(self._bundle.channels[lead] for lead in found.patterns)
            noun = "lead" if len(found.patterns) == 1 else "leads"
            reason = f"{line} is in {noun} {leads} alone: move the light's cable away, and tie down loose leads"
        elif found.source is Source.REFERENCE:
            reason = f"{line} is alike on every lead: move the light's cable away from the reference and ground leads"
        else:
            reason = f"{line} does not come from the visual cortex: move the light's cable and other wiring away"
        return Wire(reason, found.patterns)


def _against_cortex(found: Comparison) -> float:
    return found.log_ratio - min(found.out_of_phase, MOST_OUT_OF_PHASE)
