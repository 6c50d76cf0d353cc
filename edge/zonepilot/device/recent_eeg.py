"""The last seconds of EEG, for whoever shows how well each electrode sits."""

from collections import deque
from dataclasses import asdict
from typing import Any

import numpy as np

from zonepilot.device.plugin import Stream
from zonepilot.headsets.base import Block
from zonepilot.signal.survey import survey

SURVEY_S = 2.0


class RecentEeg:
    """The EEG thread adds to it, and any thread may read it: a deque is copied in one step."""

    _held: tuple[Stream, deque[Block]] | None = None

    def begin(self, stream: Stream) -> None:
        """Drop what came before this stream."""
        self._held = stream, deque()

    def add(self, block: Block) -> None:
        """Keep the block, and drop those that are too old."""
        if self._held is not None:
            _, blocks = self._held
            blocks.append(block)
            while blocks[0].sampled_at < block.sampled_at - SURVEY_S:
                blocks.popleft()

    def electrodes(self, now: float) -> list[dict[str, Any]]:
        """A survey of each electrode, as JSON values. Empty if no EEG has come lately."""
        if self._held is None:
            return []
        stream, growing = self._held
        blocks = growing.copy()
        if not blocks or now - blocks[-1].sampled_at > SURVEY_S:
            return []
        eeg_uv = np.hstack([block.eeg_uv for block in blocks])
        found = survey(eeg_uv, stream.channels, stream.rate_hz, stream.mains_hz)
        return [{**asdict(electrode), "usable": electrode.usable, "advice": electrode.advice} for electrode in found]
