"""A scripted headset and a rider, for tests of the real loop that should not take real time."""

import time
from contextlib import contextmanager, nullcontext

import numpy as np
import pytest

from tests.support.people import CHANNELS, person
from tests.support.running import running, wait_for, write_config
from zonepilot.headsets.base import Block, Headset, HeadsetSettings
from zonepilot.safety.supervisor import Mode, Request

DRY_RUN = 'driver = "dry-run"'


class ScriptedHeadset(Headset):
    """A simulated person at `speed` times real time. While `held`, samples pile up and come later."""

    channels, rate_hz = CHANNELS, 250.0

    def __init__(self, speed=8.0, reference=None):
        super().__init__(HeadsetSettings(driver="scripted", reference=reference))
        self.person, self.speed, self.live = person(), speed, speed == 1
        self.held = False
        self.alter = lambda block: block
        self.extra_s = 0.0  # of backlog, handed over half a second at a time

    def open(self):
        self._read_at = time.monotonic()

    def read(self):
        if self.extra_s > 0:
            self.extra_s -= 0.5
            return [Block(self.person.read(125), time.monotonic())]
        time.sleep(0.02)
        if self.held or not (due := int((time.monotonic() - self._read_at) * self.rate_hz * self.speed)):
            return []
        self._read_at += due / self.rate_hz / self.speed
        return [self.alter(Block(self.person.read(due if self.live else min(due, 50)), time.monotonic()))]

    def close(self):
        pass


def flatten(row):
    """For `alter`: one electrode dies."""

    def alter(block):
        block.eeg_uv[row] = np.zeros(block.eeg_uv.shape[1])
        return block

    return alter


def loosen_deadlines(monkeypatch, stale_s):
    """A busy machine can stall a test for longer than the device allows EEG to age."""
    for module in ("device.delivery", "device.eeg_thread", "device.eeg_health", "safety.supervisor"):
        monkeypatch.setattr(f"zonepilot.{module}.STALE_S", stale_s)
    monkeypatch.setattr("zonepilot.device.delivery.BREAK_S", stale_s + 0.75)


@contextmanager
def patient(stale_s=1.5):
    with pytest.MonkeyPatch.context() as monkeypatch:
        loosen_deadlines(monkeypatch, stale_s)
        yield


@contextmanager
def bench(folder, bundle_path, headset=None, actuator=DRY_RUN, top="bench = true", **config):
    """With a live headset, the deadlines are the real ones."""
    headset = headset or ScriptedHeadset()
    path = write_config(folder, bundle_path, actuator=actuator, top=top, **config)
    with nullcontext() if headset.live else patient(), running(path, headset) as device:
        yield device


def wait_ticks(device, count):
    for _ in range(count):
        wait_for(lambda last=device.tick: device.tick is not last)


def drive(device, command="13Hz"):
    """Arms once, and returns when the command is acted on. A fault on the way fails the test."""
    rider = device.headset.person
    rider.attending = "rest"
    wait_for(lambda: device.state.mode in (Mode.DISARMED, Mode.ARMED))
    assert device.request(Request.ARM, by="the test").result() is None

    def while_armed(condition):
        state = device.state
        assert state.mode is Mode.ARMED, state
        return condition(state)

    wait_for(lambda: while_armed(lambda state: not state.just_armed and not state.ignored), 60)
    rider.attending = command
    wait_for(lambda: while_armed(lambda state: state.command == command), 60)
