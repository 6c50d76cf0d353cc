"""The trial's device, link and clock together, on a headset that sets the time itself."""

import time
from contextlib import contextmanager

import pytest

from tests.support.people import CHANNELS, person
from tests.support.running import wait_for
from zonepilot.core.clock import Clock
from zonepilot.core.faults import Cause
from zonepilot.headsets.base import Block, Headset, HeadsetSettings
from zonepilot_trainer import TrainOptions, train
from zonepilot_trainer.trial.headset_link import HeadsetLink
from zonepilot_trainer.trial.lights import LIGHT_KINDS
from zonepilot_trainer.trial.rig import Rig

BURST = 120  # samples


class SetClock(Clock):
    at = 0.0

    def now(self):
        return self.at

    def sleep(self, seconds):
        pass


class BurstingHeadset(Headset):
    """Says 250 Hz. Its bursts arrive when the test says."""

    channels, rate_hz = CHANNELS, 250.0

    def __init__(self):
        super().__init__(HeadsetSettings(driver="bursting"))
        self.clock, self.person, self.arrivals_s = SetClock(), person(), []

    def open(self):
        pass

    def close(self):
        pass

    def read(self):
        if not self.arrivals_s:
            time.sleep(0.002)
            return []
        self.clock.at = self.arrivals_s.pop(0)
        return [Block(self.person.read(BURST), self.clock.at)]


@contextmanager
def running(tmp_path):
    link = HeadsetLink(BurstingHeadset())
    link.problem = None
    kind = LIGHT_KINDS["ssvep"]
    starter = train([], TrainOptions("ssvep", channels=CHANNELS, rate_hz=250, classes=kind.classes))
    rig = Rig(kind, starter, link, tmp_path, lambda page, message: None)
    link.start()
    rig.start()
    try:
        wait_for(lambda: rig.device.state.stepped_at == 0)
        yield link.headset, rig.device
    finally:
        rig.stop()
        link.stop()


def causes_seen(tmp_path, true_hz, lateness_s):
    causes = set()
    with running(tmp_path) as (headset, device):
        for burst, late_s in enumerate(lateness_s, 1):
            headset.arrivals_s.append(burst * BURST / true_hz + late_s)
            wait_for(lambda: device.clock.now() > (burst - 2) * BURST / true_hz)  # noqa: B023
            causes |= {fault.cause for fault in device.state.active_faults}
    return causes


@pytest.mark.parametrize("lateness_s", [[0.4] + [0.0] * 29, [0.0] * 3 + [0.4] * 27], ids=["at first", "from then on"])
def test_bursts_that_a_busy_laptop_delays_are_no_wrong_rate(tmp_path, lateness_s):
    assert Cause.WRONG_RATE not in causes_seen(tmp_path, 250, lateness_s)


def test_bursts_at_a_wrong_rate_are_a_fault(tmp_path):
    assert Cause.WRONG_RATE in causes_seen(tmp_path, 261, [0.0] * 30)
