"""OpenBCI Cyton and Cyton+Daisy over pyserial, since BrainFlow's wheel cannot load on a stock Raspberry Pi."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from zonepilot.core.arrays import as_index
from zonepilot.core.errors import ZonepilotError
from zonepilot.hardware.serial_port import PORT_ERRORS, close_port, lower_latency, open_port, receive, send
from zonepilot.headsets.base import READ_TIMEOUT_S, Block, Headset, HeadsetSettings, LinkDown
from zonepilot.headsets.counter import PacketCounter
from zonepilot.headsets.cyton_packets import RATE_HZ, DaisyPairs, PacketParser
from zonepilot.headsets.inputs import inputs_in_use

BAUD = 115_200
# Commands, from OpenBCI's "Cyton Board SDK". Only RESET and DEFAULT_GAINS are answered.
STOP = b"s"
RESET = b"v"
DEFAULT_GAINS = b"d"
BEGIN = b"b"
SWITCH_OFF = b"12345678qwertyui"  # one letter for each input
END_OF_REPLY = b"$$$"
PATIENCE_S = 3.0  # of silence, before the handshake is tried again
LONGEST_REPLY_BYTES = 500


@dataclass(frozen=True, kw_only=True)
class CytonSettings(HeadsetSettings):
    """`port` is the USB dongle's."""

    port: Path


class Cyton(Headset):
    """An eight-channel Cyton. The handshake runs inside `read`, so a board that is switched on late just starts."""

    Settings = CytonSettings
    daisy: ClassVar[bool] = False
    packets_per_sample: ClassVar[int] = 1
    title: ClassVar[str] = "A Cyton"
    default_channels: ClassVar[tuple[str, ...]] = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")

    def __init__(self, settings: CytonSettings) -> None:
        super().__init__(settings)
        self._path = settings.port
        self._port: Any = None
        self.rate_hz = RATE_HZ / self.packets_per_sample
        n_inputs = len(self.default_channels)
        rows, self.channels = inputs_in_use(settings.channels or self.default_channels, n_inputs, self.title)
        self._rows = as_index(rows)
        # An open input would feed its noise to the others through the bias electrode.
        self._switch_off = bytes(SWITCH_OFF[row] for row in range(n_inputs) if row not in rows)
        self._counter = PacketCounter(self.rate_hz, step=self.packets_per_sample)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._counter.warnings

    def open(self) -> None:
        self._port = open_port(self._path, BAUD, "headset", READ_TIMEOUT_S)
        lower_latency(self._port)
        self._parser = PacketParser()
        self._pairs = DaisyPairs()
        self._reply = b""
        self._heard_at = float("-inf")

    def read(self) -> list[Block]:
        try:
            if self.clock.now() - self._heard_at >= PATIENCE_S:
                self._handshake = [STOP + RESET, DEFAULT_GAINS, self._switch_off + BEGIN]
                self._send_next_command()
            received = receive(self._port)
            if self._handshake:
                self._take_reply(received)
                return []
        except PORT_ERRORS as error:
            raise LinkDown(f"{self._path} went away ({error})") from None
        counters, eeg_uv = self._parser.feed(received)
        if self.daisy:
            counters, eeg_uv = self._pairs.feed(counters, eeg_uv)
        blocks = self._counter.blocks(counters, eeg_uv[self._rows], self.clock.now())
        if blocks:
            self._heard_at = blocks[-1].sampled_at
        return blocks

    def _take_reply(self, received: bytes) -> None:
        self._reply = self._reply[-LONGEST_REPLY_BYTES:] + received
        if b"Failure" in self._reply:
            raise LinkDown("the dongle answers but the Cyton does not. Charge the board and switch it to PC")
        if END_OF_REPLY not in self._reply:
            return
        if b"On Board ADS1299" in self._reply:
            self._check_daisy(fitted=b"On Daisy" in self._reply)
        self._send_next_command()

    def _check_daisy(self, fitted: bool) -> None:
        if fitted and not self.daisy:
            raise ZonepilotError(f'The Cyton on {self._path} has a Daisy. Use driver = "cyton-daisy".')
        if self.daisy and not fitted:
            raise ZonepilotError(f'The Cyton on {self._path} has no Daisy. Use driver = "cyton".')

    def _send_next_command(self) -> None:
        send(self._port, self._handshake.pop(0))
        self._reply = b""
        self._heard_at = self.clock.now()
        self._parser = PacketParser()
        self._pairs = DaisyPairs()
        self._counter.restart()

    def close(self) -> None:
        if self._port is not None:
            close_port(self._port, STOP)
            self._port = None


class CytonDaisy(Cyton):
    """A Cyton with its Daisy module: sixteen channels at half the rate."""

    daisy = True
    packets_per_sample = 2
    title = "A Cyton with a Daisy"
    default_channels = (*Cyton.default_channels, "F7", "F8", "F3", "F4", "T7", "T8", "P3", "P4")
