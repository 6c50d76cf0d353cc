"""Finds fixed-length packets in a serial stream, and reads the converter's samples out of them."""

import re
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from zonepilot.core.arrays import Array

_WORD = np.dtype(">i4")


class Framer(ABC):
    """Finds packets in a byte stream that can start, or lose bytes, anywhere.

    The headsets send no checksum, and samples can look like a header and a footer. So after any disorder, a packet
    counts only when the next one follows it properly.
    """

    packet_bytes: ClassVar[int]
    frame: ClassVar[bytes]  # a regular expression for one packet: how it begins and ends
    lookahead_bytes: ClassVar[int]  # how much of the next packet `follows` needs

    def __init__(self) -> None:
        self._run_of_packets = re.compile(b"(?:%b)+" % self.frame, re.DOTALL)
        self._pending = b""
        self._in_sync = False

    @abstractmethod
    def follows(self, packet: bytes, start_of_next: bytes) -> bool:
        """Whether the next bytes begin a packet whose counter is one more."""

    def packets(self, received: bytes) -> bytes:
        """The packets that these bytes complete, end to end."""
        data = self._pending + received
        at = 0
        found = b""
        while len(data) - at >= self.packet_bytes + (0 if self._in_sync else self.lookahead_bytes):
            run = self._run_of_packets.match(data, at)
            end = at + self.packet_bytes
            if run and (self._in_sync or self.follows(data[at:end], data[end : end + self.lookahead_bytes])):
                self._in_sync = True
                found += run[0]
                at = run.end()
            else:
                self._in_sync = False
                at += 1
        self._pending = data[at:]
        return found

    def eight_counts(self, packets: bytes, offset: int) -> Array:
        """The eight signed, big-endian, 24-bit samples at this offset of each packet, as (8, n_packets)."""
        # Each is read with the byte after it as one 32-bit word. Dividing drops that byte, and keeps the sign.
        n_packets = len(packets) // self.packet_bytes
        words = np.ndarray((8, n_packets), _WORD, packets[offset:], strides=(3, self.packet_bytes))
        return np.asarray(np.floor(words.astype(float) / 256))
