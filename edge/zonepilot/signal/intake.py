"""Cuts a stream into ticks, judges its electrodes, and gives it the bundle's channels and rate."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from zonepilot.core.arrays import Array, as_index
from zonepilot.core.bundle import Bundle
from zonepilot.core.errors import ZonepilotError
from zonepilot.core.recording import MIN_RATE_HZ
from zonepilot.signal.montage import Montage
from zonepilot.signal.quality import Quality, QualityMonitor
from zonepilot.signal.resample import Resampler

TICK_S = 0.25  # between decisions; every decoder's windows are counted in these


@dataclass(frozen=True, eq=False)
class Segment:
    """The EEG of one tick, with the verdict on its electrodes."""

    t: float  # seconds of EEG so far
    eeg_uv: Array  # the samples since the last tick, as the bundle wants them
    end: int  # how many such samples there have been
    quality: Quality

    @property
    def clean(self) -> bool:
        """Whether a command may come of it."""
        return self.quality.pause is None and self.quality.fault is None


class Intake:
    """Cuts a stream into segments, which are the same however the samples were chunked.

    `memory_s` is how long a sample sways the decoder, and so how long spoilt samples pause it.
    """

    def __init__(
        self,
        bundle: Bundle,
        channels: Sequence[str],
        rate_hz: float,
        memory_s: float,
        reference: str | None = None,
        source: str = "The EEG",
        mains_hz: float | None = None,
    ) -> None:
        if rate_hz < MIN_RATE_HZ:
            raise ZonepilotError(
                f"{source} has {rate_hz:g} samples a second, and decoding needs raw EEG at {MIN_RATE_HZ:g} Hz "
                "or more. Record at the headset's full rate."
            )
        self._rate_hz = rate_hz
        self._montage = Montage(bundle.channels, bundle.reference, channels, reference, source)
        self._rows = as_index(self._montage.rows)
        self._quality = QualityMonitor(self._montage.names, rate_hz, memory_s, mains_hz)
        self._resample = Resampler(rate_hz, bundle.rate_hz)
        self._waiting: list[Array] = []
        self._latest_uv: Array | None = None  # the latest chunk
        self._lost = 0
        self._ticks = 0
        self._end = 0
        self.samples = 0  # taken so far, lost ones included

    @property
    def samples_to_tick(self) -> int:
        """How many more samples complete the next segment."""
        return int((self._ticks + 1) * TICK_S * self._rate_hz) - self.samples

    def push(self, eeg_uv: Array, lost_before: int = 0) -> Iterator[Segment]:
        """Take a chunk, (n_channels, n_samples), that follows `lost_before` lost samples; yield what it completes."""
        if lost_before and self._latest_uv is not None:
            # Filling the gap keeps later samples at their true time, and so a flicker response in phase.
            last_uv = self._latest_uv[:, -1:]
            yield from self._cut(np.broadcast_to(last_uv, (len(last_uv), lost_before)), lost=True)
        if eeg_uv.shape[1]:
            self._latest_uv = np.array(eeg_uv[self._rows], float, order="C")  # a copy: the caller may reuse its own
            yield from self._cut(self._latest_uv, lost=False)

    def _cut(self, rows_uv: Array, lost: bool) -> Iterator[Segment]:
        while rows_uv.shape[1] >= (n_samples := self.samples_to_tick):
            self._keep(rows_uv[:, :n_samples], lost)
            rows_uv = rows_uv[:, n_samples:]
            yield self._segment()
        if rows_uv.shape[1]:
            self._keep(rows_uv, lost)

    def _keep(self, piece: Array, lost: bool) -> None:
        self._waiting.append(piece)
        self.samples += piece.shape[1]
        self._lost += lost * piece.shape[1]

    def _segment(self) -> Segment:
        rows_uv, quality = self._quality.check(np.concatenate(self._waiting, axis=1), self._lost)
        self._waiting = []
        self._lost = 0
        self._ticks += 1
        eeg_uv = self._montage(self._resample(rows_uv), quality.alive)
        self._end += eeg_uv.shape[1]
        if len(eeg_uv) != len(rows_uv) or quality.dead:
            quality = replace(quality, alive=self._montage.alive(quality.alive))
        return Segment(t=self.samples / self._rate_hz, eeg_uv=eeg_uv, end=self._end, quality=quality)
