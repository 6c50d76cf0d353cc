"""The trial's headset and clock, on a link whose blocks the test makes."""

import numpy as np
import pytest

from tests.support.bench import ScriptedHeadset
from zonepilot.core.faults import STALE_S
from zonepilot.device.delivery import Delivery
from zonepilot.headsets.base import Block, LinkDown
from zonepilot_trainer.trial.headset_link import HeadsetLink
from zonepilot_trainer.trial.lockstep import LockstepHeadset

RATE_HZ = 250


@pytest.fixture
def link():
    link = HeadsetLink(ScriptedHeadset())
    link.problem = None
    return link


def just_opened(link):
    headset = LockstepHeadset(link, lambda: None)
    headset.open()
    return headset


def opened(link):
    """With its clock set, by a second of EEG before sample 0."""
    headset = just_opened(link)
    began_at = headset.clock.now() + 2
    put(link, began_at, -RATE_HZ, 0)
    while headset.read():
        pass
    return headset, began_at


def put(link, began_at, first, last, late_s=0.0, lost=0):
    """Each sample's value is its number."""
    link.blocks.put(
        Block(np.tile(np.arange(first, last, dtype=float), (8, 1)), began_at + last / RATE_HZ + late_s, lost)
    )


def test_half_second_bursts_reach_the_device_whole_fresh_and_on_the_true_clock(link):
    headset, began_at = opened(link)
    lateness_s = np.random.default_rng(0).exponential(0.02, 40)
    delivery = Delivery()
    received = []
    for burst, late_s in enumerate(lateness_s):
        put(link, began_at, 120 * burst, 120 * (burst + 1), late_s)
        while len(received) < 120 * (burst + 1):
            before = headset.clock.now()
            (block,) = headset.read()
            now = headset.clock.now()
            assert not received or 0 < now - before < STALE_S / 2
            assert now < delivery.stale_at
            assert delivery.admit(block.eeg_uv.shape[1] / RATE_HZ, block.sampled_at, now)
            received += block.eeg_uv[0].tolist()
    assert received == list(range(4800))
    assert delivery.origin == pytest.approx(began_at, abs=0.01)  # so a mark lands on the sample that it belongs to


def test_counted_loss_is_passed_on_and_loss_that_cannot_be_counted_ends_the_stream(link):
    headset, began_at = opened(link)
    put(link, began_at, 0, 5)
    put(link, began_at, 8, 12, lost=3)
    assert [(block.lost_before, block.eeg_uv.shape[1]) for block in headset.read()] == [(0, 5), (3, 4)]
    put(link, began_at, 12 + 256, 20 + 256)  # a Cyton's counter has gone right round
    assert headset.read() == []
    put(link, began_at, 20 + 256, 420 + 256)
    with pytest.raises(LinkDown, match="broke off"):
        headset.read()


def test_a_backlog_that_comes_in_parts_after_a_stall_is_no_loss(link):
    headset, began_at = opened(link)
    put(link, began_at, 0, 10)
    headset.read()
    put(link, began_at, 10, 130, late_s=1.0)
    assert headset.read() == []
    put(link, began_at, 130, 385)
    received = []
    while len(received) < 375:
        (block,) = headset.read()
        received += block.eeg_uv[0].tolist()
    assert received == list(range(10, 385))
    assert headset.clock.now() == pytest.approx(began_at + 385 / RATE_HZ, abs=0.01)


def test_a_backlog_of_a_whole_cue_is_not_labelled(link):
    headset, began_at = opened(link)
    put(link, began_at, 0, 6 * RATE_HZ)
    with pytest.raises(LinkDown, match="cannot keep up"):
        headset.read()


@pytest.mark.parametrize("began_s", [1.0, -0.3], ids=["begun after the device", "begun before it"])
def test_the_very_first_samples_are_on_the_true_clock_though_their_burst_was_late(link, began_s):
    headset = just_opened(link)
    made_at = headset.clock.now()
    put(link, made_at + began_s, 0, 120, late_s=0.4)
    assert headset.read() == []
    put(link, made_at + began_s, 120, 240)
    (block,) = headset.read()
    true_at = made_at + began_s + (block.eeg_uv[0, -1] + 1) / RATE_HZ
    assert made_at < block.sampled_at == pytest.approx(true_at, abs=0.005)
