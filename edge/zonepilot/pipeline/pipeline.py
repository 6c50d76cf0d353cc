"""The one streaming path from samples to commands, shared by training, `replay` and `run`."""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from zonepilot.agreement.today import AgreementWatch
from zonepilot.core.arrays import Array
from zonepilot.core.bundle import Bundle
from zonepilot.core.faults import Cause, Fault
from zonepilot.core.frozen import replace
from zonepilot.core.recording import Event
from zonepilot.core.tick import Response, Tick
from zonepilot.decoders import DECODERS
from zonepilot.decoders.base import ContinuousDecoder, EpochDecoder
from zonepilot.paradigms import PARADIGMS
from zonepilot.signal.intake import Intake, Segment


class Pipeline:
    """Turns samples into ticks. A tick depends only on the samples up to it, and not on how they were chunked."""

    def __init__(
        self,
        bundle: Bundle,
        channels: Sequence[str],
        rate_hz: float,
        *,
        reference: str | None = None,
        selection: Mapping[str, Any] | None = None,
        source: str = "The EEG",
        mains_hz: float | None = None,
    ) -> None:
        self.bundle = bundle
        self.decoder = DECODERS[bundle.decoder](bundle)
        self._selection = selection or {}
        self.intent = PARADIGMS[bundle.paradigm].intent(bundle, self._selection)
        self.intake = Intake(bundle, channels, rate_hz, self.decoder.memory_s, reference, source, mains_hz)
        self._agreement = AgreementWatch(bundle)
        self._stimuli: list[tuple[float, str]] = []
        self._rate_hz = rate_hz
        self._forgotten_s = -math.inf

    def forget(self) -> None:
        """Evidence for a selection starts afresh: stimuli up to now no longer count, however late they are marked."""
        if self.intent.momentary:
            self.intent = type(self.intent)(self.bundle, self._selection)
            self._forgotten_s = self.intake.samples / self._rate_hz
            self._stimuli = sorted(stimulus for stimulus in self._stimuli if stimulus[0] >= self._forgotten_s)

    def mark(self, onset_s: float, item: str = "") -> None:
        """Say that a stimulus came, or will come, at this time of the stream."""
        if isinstance(self.decoder, EpochDecoder) and onset_s >= self._forgotten_s:
            heapq.heappush(self._stimuli, (onset_s, item))

    def mark_event(self, event: Event) -> None:
        """Pass on a marker. Its class is never looked at: in a recording, that is the answer."""
        if event.is_cycle:
            self.decoder.mark_cycle(event.onset_s)
        self.mark(event.onset_s, event.item)

    def set_clock(self, speed: float) -> None:
        """Say that the headset takes `speed` times as many samples a second as it states."""
        self.decoder.set_clock(speed)

    def push(self, eeg_uv: Array, lost_before: int = 0) -> list[Tick]:
        """The ticks that these samples, (n_channels, n_samples), complete."""
        return list(self.ticks(eeg_uv, lost_before))

    def ticks(self, eeg_uv: Array, lost_before: int = 0) -> Iterator[Tick]:
        """Like `push`, but each tick is computed only when it is asked for."""
        for segment in self.intake.push(eeg_uv, lost_before):
            tick = self._score(segment)
            if command := self.intent.update(tick):
                tick = replace(tick, command=command, momentary=self.intent.momentary)
            yield tick

    def _score(self, segment: Segment) -> Tick:
        decoder = self.decoder
        quality = segment.quality
        decoder.push(segment.eeg_uv, quality.alive)
        solvable = decoder.can_solve(quality.alive)
        pause = quality.pause
        fault = quality.fault
        if not solvable and not (fault or pause):
            fault = Fault(Cause.ELECTRODES, f"{self.bundle.method} cannot work without {', '.join(quality.dead)}")
        evidence = None
        scores = None
        responses: tuple[Response, ...] = ()
        try:
            if isinstance(decoder, EpochDecoder):
                responses = tuple(self._responses(decoder, segment, solvable))
            elif isinstance(decoder, ContinuousDecoder) and solvable:
                evidence = decoder.evidence()
                if evidence is None:
                    pause = pause or decoder.waiting_for
                else:
                    scores = self._named(evidence.scores)
        except FloatingPointError:
            evidence = None
            fault = fault or Fault(Cause.BAD_VALUES, "the decoder's scores are not finite")
        return Tick(
            t=segment.t,
            scores=scores,
            evidence=evidence,
            responses=responses,
            pause=pause,
            fault=fault,
            warnings=self._agreement.check(segment, responses) + quality.warnings + decoder.held_back,
            dead=quality.dead,
            held_back=decoder.held_back,
        )

    def _responses(self, decoder: EpochDecoder, segment: Segment, solvable: bool) -> Iterator[Response]:
        while self._stimuli and decoder.is_complete(self._stimuli[0][0], segment):
            onset_s, item = heapq.heappop(self._stimuli)
            scores = None
            if solvable and (features := decoder.features(round(onset_s * self.bundle.rate_hz))) is not None:
                scores = self._named(decoder.probabilities(features))
            yield Response(onset_s, item, scores)

    def _named(self, probabilities: Array) -> dict[str, float]:
        values = probabilities.tolist()
        if not math.isfinite(sum(values)):
            raise FloatingPointError
        return dict(zip(self.bundle.classes, values, strict=True))


def try_out(bundle: Bundle) -> None:
    """Decode a little noise, so that a bundle whose parts do not fit fails now and not under way."""
    pipeline = Pipeline(bundle, bundle.channels, bundle.rate_hz)
    pipeline.mark(1.0)
    n_samples = round((pipeline.decoder.memory_s + 2) * bundle.rate_hz)
    noise_uv = np.random.default_rng(0).normal(0, 10, (len(bundle.channels), n_samples))
    if fault := pipeline.push(noise_uv)[-1].fault:
        raise ValueError(fault.detail)
