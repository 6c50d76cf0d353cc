"""Turns an LD19's bytes into whole turns, and notices when they stop being news. It does no I/O."""

from bisect import bisect_right
from collections import deque
from itertools import islice

import numpy as np

from zonepilot.sensors.base import Scan
from zonepilot.sensors.ld19_packets import FULL_TURN, PACKET, PACKET_BYTES, RAYS_PER_PACKET, PacketParser, unpack_rays

STALE_S = 0.22  # with two polls and a renewal, the chair stops within 0.4 s
MOST_DAMAGED_SHARE = 0.3  # of the bytes of the last STALE_S; below it, the lost rays only count as unseen
LEAST_JUDGED_BYTES = 4 * PACKET_BYTES  # a port opens in the middle of a packet
TURNS_HZ = (4.5, 14.0)  # the manual says 5 to 13
KEPT_PACKETS = 180  # two turns at the slowest
REMEMBERED_PACKETS = 1500  # four seconds, within which a loop of old ranges is recognised

SILENT = "is silent. Check its cable and its 5 V supply"
GARBLED = "sends garbled data. Check that it is an LD19 or LD06, and keep its cable away from the motors' leads"
FROZEN = "is frozen: its data do not change. Uncover it, see that its head turns, or switch it off and on"


class Ld19Stream:
    """Feed it whatever has arrived, even nothing, several times within STALE_S."""

    def __init__(self, now: float) -> None:
        self.turns_hz = 0.0
        self._parser = PacketParser()
        self._packets: deque[bytes] = deque(maxlen=KEPT_PACKETS)
        self._latest = bytes(PACKET_BYTES)
        self._turned: deque[int] = deque(maxlen=KEPT_PACKETS)  # each packet's first angle, with the turns before it
        self._known_ranges: set[bytes] = set()
        self._known_in_order: deque[bytes] = deque()
        self._counts: deque[tuple[float, int, int]] = deque()  # when, good bytes, damaged bytes
        self._news_at = now

    def feed(self, data: bytes, now: float) -> str | None:
        """Take in these bytes. Return why the lidar cannot be trusted now, or else None."""
        skipped_before = self._parser.skipped_bytes
        packets = self._parser.feed(data)
        for packet in packets:
            self._take(packet, now)
        self.turns_hz = int.from_bytes(self._latest[2:4], "little") / 360
        self._counts.append((now, len(packets) * PACKET_BYTES, self._parser.skipped_bytes - skipped_before))
        while now - self._counts[0][0] > STALE_S:
            self._counts.popleft()
        if problem := self._problem(now):
            self._packets.clear()
            self._turned.clear()
        return problem

    def scans(self) -> tuple[Scan, Scan] | None:
        """The latest whole turn and the one before it, or None if there are not yet two."""
        newest = self._turned[-1] if self._turned else 0
        latest_from = bisect_right(self._turned, newest - FULL_TURN)
        earlier_from = bisect_right(self._turned, newest - 2 * FULL_TURN)
        if not earlier_from:
            return None
        angles_deg, ranges_m = unpack_rays(np.frombuffer(b"".join(islice(self._packets, earlier_from, None)), PACKET))
        angles_rad = -np.radians(angles_deg)
        cut = (latest_from - earlier_from) * RAYS_PER_PACKET
        return Scan(angles_rad[cut:], ranges_m[cut:]), Scan(angles_rad[:cut], ranges_m[:cut])

    def _take(self, packet: bytes, now: float) -> None:
        before = self._latest
        self._latest = packet
        if packet[4:6] == before[4:6] or packet[44:46] == before[44:46]:  # its head or its clock stands still
            return
        self._packets.append(packet)
        so_far = self._turned[-1] if self._turned else 0
        self._turned.append(so_far + (int.from_bytes(packet[4:6], "little") - so_far) % FULL_TURN)
        # Real ranges are noisy, so twelve of them come again only from a stuck buffer, or where nothing is seen.
        ranges = packet[6:42]
        if ranges not in self._known_ranges:
            self._news_at = now
            self._known_ranges.add(ranges)
            self._known_in_order.append(ranges)
            if len(self._known_in_order) > REMEMBERED_PACKETS:
                self._known_ranges.remove(self._known_in_order.popleft())

    def _problem(self, now: float) -> str | None:
        good = sum(count[1] for count in self._counts)
        damaged = sum(count[2] for count in self._counts)
        if damaged > max(LEAST_JUDGED_BYTES, MOST_DAMAGED_SHARE * (good + damaged)):
            return GARBLED
        if now - self._news_at > STALE_S:
            return FROZEN if good else SILENT
        if good and not TURNS_HZ[0] <= self.turns_hz <= TURNS_HZ[1]:
            return f"turns {self.turns_hz:.1f} times a second, not 5 to 13. Check its supply, and ground its PWM pin"
        return None
