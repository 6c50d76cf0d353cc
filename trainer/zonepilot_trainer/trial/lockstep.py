"""Runs the device on the EEG's own time, so that bursts and a busy laptop delay a trial and do not end it.

The device stops a chair when EEG is a quarter of a second late. A Cyton on Windows or macOS can deliver in bursts
half a second apart, and nothing real moves here. So the trial's device lives a little in the past: its clock stands
at the moment when the newest sample that it was given was taken. That is still the computer's own time scale, so the
screen's marks need no correction. It must never be used with a real output.
"""

import queue
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate

import numpy as np

from zonepilot.core.clock import Clock
from zonepilot.device.delivery import CLOCK_SLACK
from zonepilot.headsets.base import READ_TIMEOUT_S, Block, Headset, HeadsetSettings, LinkDown, count_samples
from zonepilot.signal.rate_check import RateCheck
from zonepilot_trainer.trial.headset_link import HeadsetLink

STEP_S = 0.06  # of EEG at a time: a lease outlasts its tick by 0.1 s, so none runs out between two ticks
LONGEST_GAP_S = 0.9  # a Cyton's packet counter wraps in 1.02 s, so a longer loss cannot be counted
CATCH_UP_S = 1.5  # for the rest of a backlog to arrive, before EEG that is later than that counts as lost
LONGEST_BACKLOG_S = 5.0  # a whole cue, which would then be labelled with the wrong light
FIRST_LOOK_S = 0.6  # of EEG, before the clock is set: more than one burst, since any one may have come late
SHORTEST_WAIT_S = 0.01


class EegClock(Clock):
    """Stands still between blocks. Waiting is done in real time."""

    def __init__(self, real: Clock) -> None:
        super().__init__()
        self.at = real.now()
        self._real = real

    def now(self) -> float:
        return self.at

    def timeout_until(self, deadline: float) -> float:
        if deadline <= self.at:
            return 0.0
        return max(SHORTEST_WAIT_S, deadline - self.at)

    def sleep(self, seconds: float) -> None:
        self._real.sleep(self.at + seconds - self._real.now())


class LockstepHeadset(Headset):
    """Hands a link's EEG to the device in short steps. Before each, `keep_up` waits for the control thread."""

    def __init__(self, link: HeadsetLink, keep_up: Callable[[], None]) -> None:
        worn = link.headset
        super().__init__(HeadsetSettings(driver="trial", reference=worn.reference))
        self.channels = worn.channels
        self.rate_hz = worn.rate_hz
        self.live = worn.live
        self.clock = self._eeg_clock = EegClock(worn.clock)
        self._link = link
        self._keep_up = keep_up
        self._pieces: deque[Block] = deque()
        self._begun = False
        self._overdue_at: float | None = None  # since when the EEG has seemed to follow a loss

    @property
    def rate_check(self) -> RateCheck | None:
        """The link's. While our clock makes up for a late burst it runs up to CLOCK_SLACK off, like a wrong rate."""
        return self._link.rate_check

    def open(self) -> None:
        self._check_link()
        self._collect(timeout_s=0)
        self._pieces.clear()
        self._begun = False
        self._overdue_at = None

    def close(self) -> None:
        """The link stays up for the next step of the trial."""

    def read(self) -> list[Block]:
        self._check_link()
        has_more = self._begun and self._pieces and self._overdue_at is None
        self._collect(timeout_s=0 if has_more else READ_TIMEOUT_S)
        if not self._pieces:
            return []
        if self._pieces[-1].sampled_at - self._pieces[0].sampled_at > LONGEST_BACKLOG_S:
            raise LinkDown("this computer cannot keep up with the EEG. Close other programs")
        if not self._begun:
            self._find_beginning()
        if not self._begun:
            return []
        if self._is_overdue():
            self._await_backlog()
            return []
        self._overdue_at = None
        self._keep_up()
        blocks = [self._stamped(self._pieces.popleft())]
        seconds = self._seconds(blocks[0])
        while self._pieces and (seconds := seconds + self._seconds(self._pieces[0])) <= STEP_S:
            blocks.append(self._stamped(self._pieces.popleft()))
        return _joined(blocks)

    def _check_link(self) -> None:
        worn = self._link.headset
        if problem := self._link.problem:
            raise LinkDown(problem)
        if (worn.channels, worn.rate_hz) != (self.channels, self.rate_hz):
            raise LinkDown("the headset came back with other electrodes or another rate. Choose it again")

    def _find_beginning(self) -> None:
        """Set the clock by the promptest of the first pieces. It never goes back, so older samples are dropped."""
        ends_s = list(accumulate(map(self._seconds, self._pieces)))
        if ends_s[-1] < FIRST_LOOK_S:
            return
        begins_at = min(piece.sampled_at - end_s for piece, end_s in zip(self._pieces, ends_s, strict=True))
        while self._pieces and begins_at < self._eeg_clock.at:
            begins_at += self._seconds(self._pieces.popleft())
        if self._pieces:
            self._eeg_clock.at = begins_at
            self._begun = True

    def _is_overdue(self) -> bool:
        """Whether every waiting piece came too late for its place in the count. One that is on time vouches for all."""
        due_at = self._eeg_clock.at
        for piece in self._pieces:
            due_at += self._seconds(piece)
            if piece.sampled_at - due_at <= LONGEST_GAP_S:
                return False
        return True

    def _await_backlog(self) -> None:
        """After a stall the count catches up with the time. After a loss it never does."""
        newest_at = self._pieces[-1].sampled_at
        if self._overdue_at is None:
            self._overdue_at = newest_at
        if newest_at - self._overdue_at > CATCH_UP_S:
            raise LinkDown("the EEG broke off for a moment. Bring the headset nearer, or charge it")

    def _collect(self, timeout_s: float) -> None:
        with suppress(queue.Empty):
            self._pieces += self._cut(self._link.blocks.get(timeout=timeout_s))
            while True:
                self._pieces += self._cut(self._link.blocks.get_nowait())

    def _cut(self, block: Block) -> list[Block]:
        """Short pieces, each with the time of its own last sample."""
        n_samples = block.eeg_uv.shape[1]
        step = int(STEP_S * self.rate_hz)
        pieces = []
        for first in range(0, n_samples, step):
            last = min(n_samples, first + step)
            sampled_at = block.sampled_at - (n_samples - last) / self.rate_hz
            pieces.append(Block(block.eeg_uv[:, first:last], sampled_at, 0 if first else block.lost_before))
        return pieces

    def _stamped(self, piece: Block) -> Block:
        """Move the clock on. It follows the samples' count, and is only steered by their times of arrival."""
        clock = self._eeg_clock
        seconds = self._seconds(piece)
        earliest = clock.at + seconds * (1 - CLOCK_SLACK)
        latest = clock.at + seconds * (1 + CLOCK_SLACK)
        clock.at = min(max(piece.sampled_at, earliest), latest)
        return replace(piece, sampled_at=clock.at)

    def _seconds(self, block: Block) -> float:
        return count_samples([block]) / self.rate_hz


def _joined(blocks: list[Block]) -> list[Block]:
    """One block for each unbroken run, since every block costs the pipeline a call."""
    runs: list[Block] = []
    for block in blocks:
        if runs and not block.lost_before:
            earlier = runs.pop()
            block = Block(np.hstack([earlier.eeg_uv, block.eeg_uv]), block.sampled_at, earlier.lost_before)
        runs.append(block)
    return runs
