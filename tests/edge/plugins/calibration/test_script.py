from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from tests.support.people import CLASSES
from zonepilot import Event
from zonepilot.headsets.base import Block
from zonepilot.paradigms import PARADIGMS
from zonepilot.plugins.calibration.capture import Capture
from zonepilot.plugins.calibration.script import write_script


@pytest.mark.parametrize("paradigm", list(PARADIGMS))
@pytest.mark.parametrize("n_classes", [1, 2, 3, 7])
def test_no_cue_follows_itself_and_luck_gets_three_looks_at_most(paradigm, n_classes):
    script = write_script(paradigm, ["rest", *"abcdefg"[:n_classes]])
    assert all(one.name != other.name and one.end_s == other.start_s for one, other in pairwise(script.cues))
    assert all(cue.followed_s >= cue.start_s + 1 for cue in script.cues)
    assert {cue.name for cue in script.cues} == {"rest", *script.names}
    assert 1 <= len(script.looks_s) <= 3
    assert set(script.looks_s) <= {cue.end_s for cue in script.cues}


def test_driving_takes_under_two_minutes_in_an_order_that_changes():
    script, other = write_script("ssvep", CLASSES), write_script("ssvep", CLASSES)
    assert script.looks_s == (83, 110)
    assert Counter(cue.name for cue in script.cues) == dict.fromkeys(CLASSES, 4)
    assert script.cues != other.cues


def flashes_during(script, name, labels):
    cue = next(cue for cue in script.cues if cue.name == name)
    return [Event(cue.start_s + 0.9, 0, labels[0]), *(Event(cue.start_s + 2, 0, label) for label in labels)]


@pytest.mark.parametrize(
    ("cued", "labels", "expected"),
    [
        ("Lamp", ["flash/lamp", "flash/fan", "flash"], ["target/lamp", "nontarget/fan"]),
        ("rest", ["flash/lamp"], ["nontarget/lamp"]),
        ("B", ["flash/row1", "flash/Col2", "flash/row2"], ["target/row1", "target/Col2", "nontarget/row2"]),
        ("B", ["nontarget/row1"], ["nontarget/row1"] * 2),
    ],
)
def test_a_flash_is_a_target_once_the_cue_has_been_followed(cued, labels, expected):
    script = write_script("p300", ["Lamp", "B"])
    assert [
        event.label for event in PARADIGMS[script.paradigm].label_cues(script, flashes_during(script, cued, labels), {})
    ] == expected


def test_a_colour_goes_by_its_marker_or_else_by_the_cue():
    script = write_script("erp", ["red", "blue"])
    markers = flashes_during(script, "red", ["onset", "Blue"])
    assert [event.label for event in PARADIGMS[script.paradigm].label_cues(script, markers, {})] == ["red", "blue"]


def test_lost_samples_keep_the_clock_and_spoilt_or_unfinished_trials_have_no_label():
    script = write_script("ssvep", CLASSES)
    capture, (first, second, third) = Capture(script, ["Oz"], 100.0, {}), script.cues[:3]
    capture.add(Block(np.ones((1, round(100 * first.end_s) - 10)), 0.0))
    capture.spoil()
    capture.add(Block(np.full((1, round(100 * (third.end_s - first.end_s)) - 50), 2.0), 0.0, lost_before=10))
    recording = capture.recording()
    assert (capture.cue, recording.seconds) == (third.name, third.end_s - 0.5)
    assert recording.events == (Event(second.followed_s, second.end_s - second.followed_s, second.name),)
    assert (recording.eeg_uv == 1).sum() == 100 * first.end_s
