"""The Unicorn's 45-byte packets, from g.tec's "Unicorn Bluetooth Protocol" 1.18.

C0 00; the battery; eight signed 24-bit samples; twelve bytes of motion; a 32-bit counter; 0D 0A.
"""

from zonepilot.core.arrays import Array
from zonepilot.headsets.framing import Framer

PACKET_BYTES = 45
HEADER = b"\xc0\x00"
BATTERY_BYTE = 2
FULL_BATTERY = 0x0F  # the level is that byte's low four bits
FIRST_SAMPLE_BYTE = 3
COUNTER_BYTES = slice(39, 43)
COUNTER_MODULUS = 2**32
MICROVOLTS_PER_COUNT = 4_500_000 / 50_331_642  # so it rails at ±750,000 µV
RATE_HZ = 250.0


class UnicornParser(Framer):
    """Reads a Unicorn's stream. `battery` is its latest level, from 0 to 1."""

    packet_bytes = PACKET_BYTES
    frame = rb"\xC0\x00.{41}\r\n"
    lookahead_bytes = COUNTER_BYTES.stop
    battery: float | None = None

    def follows(self, packet: bytes, start_of_next: bytes) -> bool:
        return start_of_next.startswith(HEADER) and _counter(start_of_next) == (_counter(packet) + 1) % COUNTER_MODULUS

    def feed(self, received: bytes) -> tuple[list[int], Array]:
        """The counters of the whole packets so far, and their samples as (8, n_packets) microvolts."""
        packets = self.packets(received)
        each = [packets[first : first + PACKET_BYTES] for first in range(0, len(packets), PACKET_BYTES)]
        if each:
            self.battery = (each[-1][BATTERY_BYTE] & FULL_BATTERY) / FULL_BATTERY
        eeg_uv = self.eight_counts(packets, FIRST_SAMPLE_BYTE) * MICROVOLTS_PER_COUNT
        return [_counter(packet) for packet in each], eeg_uv


def _counter(packet: bytes) -> int:
    return int.from_bytes(packet[COUNTER_BYTES], "little")
