"""Turns what happened into frames, such that each file can be read without the others."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from zonepilot.core.bundle import Bundle
from zonepilot.formats.record_frames import LOST, Kind, frame
from zonepilot.headsets.base import count_samples
from zonepilot.pipeline.bundle_file import pack_bundle
from zonepilot.plugins.recorder.store import Store


@dataclass(frozen=True, eq=False)
class Source:
    """One stream, and what decoded it."""

    description: Mapping[str, Any]
    fit: Bundle | None  # a calibration that had replaced the configured bundle


@dataclass(frozen=True, eq=False)
class Entry:
    """One thing to record."""

    kind: Kind
    payload: Any  # a Block for EEG, else JSON values
    source: Source | None = None  # a change of state belongs to no stream
    sample: int = 0  # how many samples of that stream came before it, lost ones included


class Writer:
    """Writes entries to a store, describing each stream again at the start of every file."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._expected: tuple[Source, int] | None = None
        self._fit: Bundle | None = None

    def write(self, entries: Sequence[Entry]) -> None:
        """Raises OSError. The next call then begins a new file, since this one may end in half a frame."""
        try:
            if self._store.wants_new_file:
                self._expected = self._fit = None
                self._store.begin_file()
            self._store.write(b"".join(self._frames(entries)))
        except Exception:
            self._store.close()
            raise

    def close(self) -> None:
        """Close the open file."""
        self._store.close()

    def _frames(self, entries: Sequence[Entry]) -> Iterator[bytes]:
        eeg = bytearray()  # blocks that follow one another share a frame
        for entry in entries:
            source = entry.source
            block = entry.payload
            follows = source is None or self._expected == (source, entry.sample)
            if eeg and not (entry.kind is Kind.EEG and follows and not block.lost_before):
                yield frame(Kind.EEG, bytes(eeg))
                eeg.clear()
            if source is not None and not follows:
                yield from self._describe(source, entry.sample)
            if source is not None and entry.kind is Kind.EEG:
                eeg += (b"" if eeg else LOST.pack(block.lost_before)) + np.asarray(block.eeg_uv.T, "<f4").tobytes()
                self._expected = source, entry.sample + count_samples([block])
            else:
                yield frame(entry.kind, entry.payload)
        if eeg:
            yield frame(Kind.EEG, bytes(eeg))

    def _describe(self, source: Source, sample: int) -> Iterator[bytes]:
        if source.fit is not None and source.fit is not self._fit:
            self._fit = source.fit
            yield frame(Kind.FIT, pack_bundle(source.fit))
        self._expected = source, sample
        yield frame(Kind.STREAM, {**source.description, "calibrated": source.fit is not None, "first_sample": sample})
