"""The Cyton's 33-byte packets: A0, counter, eight signed 24-bit samples, six spare bytes, C0 to C6."""

import numpy as np

from zonepilot.core.arrays import Array
from zonepilot.headsets.framing import Framer

PACKET_BYTES = 33
HEADER = 0xA0
MICROVOLTS_PER_COUNT = 4.5e6 / 24 / (2**23 - 1)  # at the default gain of 24
RATE_HZ = 250.0


class PacketParser(Framer):
    """Reads a Cyton's stream."""

    packet_bytes = PACKET_BYTES
    frame = rb"\xA0.{31}[\xC0-\xC6]"  # the last byte says what the spare bytes hold
    lookahead_bytes = 2

    def follows(self, packet: bytes, start_of_next: bytes) -> bool:
        return start_of_next == bytes((HEADER, (packet[1] + 1) % 256))

    def feed(self, received: bytes) -> tuple[list[int], Array]:
        """The counters of the whole packets so far, and their samples as (8, n_packets) microvolts."""
        packets = self.packets(received)
        return list(packets[1::PACKET_BYTES]), self.eight_counts(packets, offset=2) * MICROVOLTS_PER_COUNT


class DaisyPairs:
    """Joins packets into samples. With a Daisy, an even packet holds inputs 9 to 16, and the next holds 1 to 8."""

    def __init__(self) -> None:
        self._upper: tuple[int, Array] | None = None
        self._begun = False

    def feed(self, counters: list[int], eeg_uv: Array) -> tuple[list[int], Array]:
        """The odd counters of the whole pairs, and their (16, n_pairs) samples. Half a pair is a lost sample."""
        paired = []
        samples = []
        for counter, sample_uv in zip(counters, eeg_uv.T, strict=True):
            if counter % 2 and self._upper is not None and self._upper[0] == counter - 1:
                paired.append(counter)
                samples.append(np.concatenate([sample_uv, self._upper[1]]))
            # The board averages each packet with the one before, so its very first is invalid.
            self._upper = (counter, sample_uv) if self._begun and not counter % 2 else None
            self._begun = True
        return paired, np.array(samples).reshape(-1, 16).T
