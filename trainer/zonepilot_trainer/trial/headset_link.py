"""Keeps one headset connected for the whole trial, whichever step the trial is at."""

import queue
import re
import threading
from collections import deque
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np

from zonepilot.core.errors import ZonepilotError
from zonepilot.device.recent_eeg import SURVEY_S
from zonepilot.headsets.base import Block, Headset, LinkDown, count_samples, let_go
from zonepilot.plugins.page.scalp import scalp_places
from zonepilot.signal.rate_check import RateCheck
from zonepilot.signal.survey import Electrode, survey

RECONNECT_S = 1.0
SILENT_S = 2.0  # well over a Cyton's half second between bursts on Windows and macOS, and a stall of a second
FIRST_EEG_S = 8.0  # a Cyton's handshake, and a second try at it
MOST_WAITING = 4000  # blocks: 16 s or more. The device gives up on a backlog long before that
CONNECTING = "connecting to the headset"
SILENT = "no EEG is arriving. Switch the headset on, charge it, or bring it nearer"


class HeadsetLink:
    """Its thread opens and reads the headset, and opens it again after any failure."""

    def __init__(self, headset: Headset) -> None:
        self.headset = headset
        self.problem: str | None = CONNECTING  # None while EEG is arriving
        self.blocks: queue.Queue[Block] = queue.Queue(MOST_WAITING)  # the newest, for the device
        self.rate_check: RateCheck | None = None  # of this connection, on the true times of arrival
        self._recent: deque[Block] = deque()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="headset", daemon=True)

    def start(self) -> None:
        """Begin connecting."""
        self._thread.start()

    def stop(self) -> None:
        """Close the headset, which frees its port."""
        self._stopping.set()
        self._thread.join(timeout=FIRST_EEG_S)

    def electrodes(self) -> list[Electrode]:
        """A survey of the last seconds. Empty unless EEG is arriving."""
        blocks = self._recent.copy()
        if self.problem or not blocks:
            return []
        headset = self.headset
        return survey(np.hstack([block.eeg_uv for block in blocks]), headset.channels, headset.rate_hz)

    def view(self, with_electrodes: bool) -> dict[str, Any]:
        """The link and its electrodes, as JSON values."""
        surveyed = self.electrodes() if with_electrodes else []
        electrodes = [
            {**asdict(found), "usable": found.usable, "advice": found.advice, "place": scalp_places().get(found.name)}
            for found in surveyed
        ]
        return {"problem": self.problem, "connecting": self.problem == CONNECTING, "electrodes": electrodes}

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                self.headset.open()
                self._read_all()
            except (LinkDown, ZonepilotError) as error:
                self.problem = _plainly(error)
            except Exception as error:  # a driver's library may raise anything
                self.problem = f"the headset's driver failed with {error!r}"
            let_go(self.headset)
            self._recent = deque()
            self._stopping.wait(RECONNECT_S)

    def _read_all(self) -> None:
        clock = self.headset.clock
        rate_check = self.rate_check = RateCheck(self.headset.rate_hz)
        silent_at = clock.now() + FIRST_EEG_S
        while not self._stopping.is_set():
            asked_at = clock.now()
            if blocks := self.headset.read():
                silent_at = clock.now() + SILENT_S
                rate_check.note(blocks[-1].sampled_at, count_samples(blocks))
                self._keep(blocks)
                self.problem = None
            elif asked_at > silent_at:
                self.problem = SILENT

    def _keep(self, blocks: list[Block]) -> None:
        for block in blocks:
            self._recent.append(block)
            if self.blocks.full():
                with suppress(queue.Empty):
                    self.blocks.get_nowait()
            self.blocks.put_nowait(block)
        while self._recent[0].sampled_at < blocks[-1].sampled_at - SURVEY_S:
            self._recent.popleft()


def _plainly(error: Exception) -> str:
    """A driver's message is for a log and a configuration file. A newcomer has neither."""
    return re.sub(r" went away \(.*", " went away. Plug it in again, or switch it on", str(error)).replace("`", "")
