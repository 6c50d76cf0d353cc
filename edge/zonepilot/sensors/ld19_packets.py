"""The packets of LDROBOT's LD19 and LD06, as their development manual gives them."""

import struct

import numpy as np

from zonepilot.core.arrays import Array

BAUD = 230_400
HEADER = b"\x54\x2c"
RAYS_PER_PACKET = 12
FULL_TURN = 36_000  # angles are hundredths of a degree, clockwise seen from above
CLOCK_WRAP_MS = 30_000
PACKET = np.dtype(
    [
        ("header", "S2"),
        ("speed_deg_s", "<u2"),
        ("first_angle", "<u2"),
        ("rays", [("range_mm", "<u2"), ("intensity", "u1")], RAYS_PER_PACKET),
        ("last_angle", "<u2"),
        ("clock_ms", "<u2"),
        ("crc", "u1"),
    ]
)
PACKET_BYTES = PACKET.itemsize
WIDEST_PACKET = 2_000  # 12 rays span 11.4 degrees at the fastest 13 turns a second
_CRC_POLYNOMIAL = 0x4D
_ANGLES = struct.Struct("<4xH36xH3x")  # the first and the last
_RAY_SHARES = np.linspace(0, 1, RAYS_PER_PACKET)  # of the way between them


def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        carry = value & 0x80
        value = (value << 1) & 0xFF
        if carry:
            value ^= _CRC_POLYNOMIAL
    return value


_CRC_TABLE = bytes(map(_crc_of_byte, range(256)))


def crc8(data: bytes) -> int:
    """The checksum that ends a packet. Over a whole undamaged packet it is 0."""
    crc = 0
    for byte in data:
        crc = _CRC_TABLE[crc ^ byte]
    return crc


class PacketParser:
    """Finds the undamaged packets in a stream of bytes, however it is cut into reads."""

    def __init__(self) -> None:
        self._pending = b""
        self.skipped_bytes = 0  # so far, that belonged to no undamaged packet

    def feed(self, data: bytes) -> list[bytes]:
        """The packets that these bytes complete."""
        stream = self._pending + data
        packets = []
        start = 0
        while len(stream) - start >= PACKET_BYTES:
            packet = stream[start : start + PACKET_BYTES]
            if packet.startswith(HEADER) and crc8(packet) == 0 and _is_plausible(packet):
                packets.append(packet)
                start += PACKET_BYTES
                continue
            following = stream.find(HEADER, start + 1)
            if following < 0:
                following = len(stream) - 1  # the last byte may be half a header
            self.skipped_bytes += following - start
            start = following
        self._pending = stream[start:]
        return packets


def _is_plausible(packet: bytes) -> bool:
    """Noise passes an eight-bit checksum once in 256 tries, but seldom with sensible angles as well."""
    first, last = _ANGLES.unpack(packet)
    return bool(max(first, last) <= FULL_TURN and (last - first) % FULL_TURN <= WIDEST_PACKET)


def unpack_rays(packets: Array) -> tuple[Array, Array]:
    """Each ray's angle, in degrees clockwise, and its range in metres. `packets` has the dtype PACKET."""
    first = packets["first_angle"].astype(float)
    spans = (packets["last_angle"] - first) % FULL_TURN
    angles = first[:, None] + spans[:, None] * _RAY_SHARES
    return angles.ravel() / 100, packets["rays"]["range_mm"].ravel() / 1000
