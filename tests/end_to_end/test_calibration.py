"""The real loop calibrates people whose recorded trials answer its cues."""

import re
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

from tests.support.bench import DRY_RUN
from tests.support.cued import CuedHeadset, FlashedPerson, RecordedPerson, ShownColours, be_patient, only_resting
from tests.support.people import person
from tests.support.running import running, wait_for, write_config
from zonepilot import Device, ZonepilotError, ctl, load_bundle, load_config, read_recording, save_bundle
from zonepilot.core.starters import resolve_starter
from zonepilot.paradigms import PARADIGMS
from zonepilot.plugins.calibration.significance import separation
from zonepilot.plugins.panel import patterns
from zonepilot.plugins.panel.indicator import Indicator
from zonepilot.validation.held_out import trace
from zonepilot.validation.measures import control
from zonepilot_trainer.emulators.sabertooth import EmulatedSabertooth
from zonepilot_trainer.options import TrainOptions
from zonepilot_trainer.simulation.colours import ColourWatcher
from zonepilot_trainer.simulation.flashes import FlashWatcher
from zonepilot_trainer.simulation.thinker import SimulatedThinker
from zonepilot_trainer.training import train

WHEELS = {"13Hz": (1, 1), "17Hz": (-1, 1), "21Hz": (1, -1)}
PANEL = "[button]\npin = 17\nlong_press_s = 1\ncalm_s = 1\n[indicator]\nlight_pin = 27\nbuzzer_pin = 22"


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    be_patient(monkeypatch)


@pytest.fixture
def starter(tmp_path):
    return resolve_starter(tmp_path / "starter:cyton")


@pytest.fixture
def codes(monkeypatch):
    """The outcomes that the indicator was given to play."""
    played, conclude = [], Indicator._conclude
    monkeypatch.setattr(Indicator, "_conclude", lambda self, code: (played.append(code), conclude(self, code)))
    return played


@contextmanager
def worn(wearer, config_path):
    headset = CuedHeadset(wearer)
    with running(config_path, headset) as device:
        headset.device = device
        yield device, headset


def outcome(device):
    wait_for(lambda: device.status()["calibration"], 120)
    return device.status()


def accepted_after_s(status):
    return int(re.match(r"after (\d+) s", status["calibration_detail"])[1])


def test_a_long_press_fits_a_new_user_and_the_chair_then_obeys(data, tmp_path, starter, pins, codes):
    seen, unseen = (read_recording(data / f"ssvep/s03/run{k}.edf") for k in (1, 2))
    path = write_config(tmp_path, starter, top="bench = true", more=PANEL)
    with (
        EmulatedSabertooth(tmp_path / "motors") as chair,
        worn(RecordedPerson(seen, lag_s=1.0), path) as (device, headset),
    ):
        assert (device.status()["calibration"], device.status()["personal"]) == (None, False)
        pins.pin(17).drive_low()
        wait_for(lambda: device.status()["state"] == "calibrating")
        pins.pin(17).drive_high()
        assert device.status()["calibration"] is None
        status = outcome(device)
        assert (status["calibration"], status["state"], status["cue"]) == ("accepted", "disarmed", None), status
        assert (
            accepted_after_s(status) <= 120 - PARADIGMS["ssvep"].cue_pace.cue_s
        )  # the benchmark shows that a fit takes less than a cue
        assert set(headset.cues) == {"rest", *WHEELS}
        assert codes == [patterns.ACCEPTED]
        assert {motors for _, motors in chair.history} == {(0, 0)}

        headset.person, headset.race_until_s = RecordedPerson(unseen), headset.seconds + 5
        wait_for(lambda: headset.seconds >= headset.race_until_s)
        assert ctl(device.config, "arm")["personal"]
        for name, wheels in WHEELS.items():
            headset.attending, headset.race_until_s = None, headset.seconds + 4
            wait_for(lambda: headset.seconds >= headset.race_until_s and not chair.moving)
            headset.attending, ends_s = name, headset.seconds + 5
            wait_for(lambda ends_s=ends_s: chair.moving or headset.seconds > ends_s)
            assert tuple(np.sign(chair.motors)) == wheels
        with pytest.raises(ZonepilotError, match="is armed"):
            ctl(device.config, "restore")
        fit = device.bundle.digest()

    with worn(RecordedPerson(unseen), write_config(tmp_path, starter, actuator=DRY_RUN)) as (device, _):
        assert device.bundle.digest() == fit
        assert not ctl(device.config, "restore")["personal"]
    assert Device(load_config(path)).bundle.digest() == load_bundle(starter).digest()
    (kept,) = tmp_path.glob("state/calibration/*/eeg-*.edf")
    assert train([read_recording(kept)], TrainOptions("ssvep")).thresholds


def test_only_rest_is_refused_and_a_class_is_named(data, tmp_path, starter, pins, codes):
    resting = RecordedPerson(only_resting(read_recording(data / "ssvep/s03/run1.edf")))
    with worn(resting, write_config(tmp_path, starter, actuator=DRY_RUN, more=PANEL)) as (device, _):
        assert ctl(device.config, "calibrate")["calibration"] is None
        status = outcome(device)
    assert (status["calibration"], status["personal"]) == ("refused", False)
    assert "no clear response to" in status["calibration_detail"]
    assert codes[0] in [patterns.refused_calibration(3, number) for number in (1, 2, 3)]
    assert not list(tmp_path.glob("state/calibration/*/*.zp"))


@pytest.mark.parametrize("dies_at_s", [0, 20])
def test_a_dead_electrode_is_named(tmp_path, bundle_path, pins, codes, dies_at_s):
    with worn(person(), write_config(tmp_path, bundle_path, actuator=DRY_RUN, more=PANEL)) as (device, headset):
        headset.spoil = lambda eeg_uv: (
            eeg_uv * (np.arange(8) != 2 if headset.seconds > dies_at_s else np.ones(8))[:, None]
        )
        wait_for(lambda: dies_at_s or device.status()["dead"])
        ctl(device.config, "calibrate")
        status = outcome(device)
        assert len(headset.cues) <= (7 if dies_at_s else 1)
    assert (status["calibration"], status["calibration_detail"][:3]) == ("refused", "O2:")
    assert codes == [patterns.refused_calibration(2, 3)]


def test_a_short_press_cancels_and_the_next_attempt_starts_afresh(tmp_path, bundle_path, pins):
    with worn(person(), write_config(tmp_path, bundle_path, actuator=DRY_RUN, more=PANEL)) as (device, headset):
        headset.device = None  # so that EEG does not race to the end
        headset.race_until_s = headset.seconds + 4
        ctl(device.config, "calibrate")
        wait_for(lambda: device.status()["cue"])
        pins.pin(17).drive_low()
        pins.pin(17).drive_high()
        status = outcome(device)
        assert (status["state"], status["cue"], status["calibration_detail"]) == ("disarmed", None, "it was cancelled")
        assert device.bundle is device.base_bundle
        status = ctl(device.config, "calibrate")
        assert (status["state"], status["calibration"], status["calibration_detail"]) == ("calibrating", None, None)


def test_a_fit_that_cannot_be_saved_is_not_used(tmp_path, starter):
    (tmp_path / "state").mkdir()
    (tmp_path / "state/calibration").touch()
    with worn(person(), write_config(tmp_path, starter, actuator=DRY_RUN)) as (device, _):
        ctl(device.config, "calibrate")
        status = outcome(device)
    assert (status["calibration"], status["personal"]) == ("refused", False)
    assert "could not be saved" in status["calibration_detail"]


def refitted(tmp_path, base, wearer, commands, within_s):
    save_bundle(base, tmp_path / "base.zp")
    with worn(wearer, write_config(tmp_path, "base.zp", actuator=DRY_RUN, commands=commands)) as (device, _):
        ctl(device.config, "calibrate")
        status = outcome(device)
    assert status["calibration"] == "accepted", status["calibration_detail"]
    (kept,) = tmp_path.glob("state/calibration/*/eeg-*.edf")
    assert {event.kind for event in read_recording(kept).events} == set(base.classes)
    assert accepted_after_s(status) <= within_s
    return device.bundle


def auc(bundle, recording):
    return separation([trace(bundle, recording)]).mean_auc


def test_simulated_motor_imagery_is_refitted_from_one_person_to_another(tmp_path):
    before, now = (SimulatedThinker(("C3", "Cz", "C4", "CP3", "CP4"), 128.0, seed=seed) for seed in (0, 1))
    classes = ("rest", "left", "right")
    base = train([before.session(classes, 3)], TrainOptions("motor"))
    fit = refitted(tmp_path, replace(base, thresholds={}), now, 'left = "left"\nright = "right"', 154)
    commands = control([trace(fit, now.session(classes, 4, gap_s=3))])
    assert (commands.delivered > 0.7, commands.wrong) == (True, 0)
    # Ten minutes at the budget give two false commands; a few seconds of rest could show nothing.
    assert control([trace(fit, now.session(["rest"], 1, trial_s=600))]).false_per_minute < 0.45


def test_a_simulated_mental_task_is_refitted_from_one_person_to_another(tmp_path):
    before, now = (SimulatedThinker(("Fz", "C3", "C4", "Pz"), 128.0, seed=seed) for seed in (0, 1))
    classes = ("rest", "arithmetic")
    base = train([before.session(classes, 3, trial_s=8)], TrainOptions("mental"))
    fit = refitted(tmp_path, replace(base, thresholds={}), now, 'arithmetic = "left"', 266)
    assert control([trace(fit, now.session(classes, 4, trial_s=8, gap_s=3))]).delivered > 0.7


def test_p300_is_refitted_from_a_simulated_person_to_a_real_one(data, tmp_path):
    seen, unseen = (read_recording(data / f"p300/guger7/{name}.edf") for name in ("train", "test"))
    items = {"up": "forward", "west": "left", "east": "right"}
    base = train([FlashWatcher(seen.channels, 128.0).session(list(items), [{"up"}], 40, 0.35)], TrainOptions("p300"))
    fit = refitted(tmp_path, base, FlashedPerson(seen, items), "\n".join(f'{k} = "{v}"' for k, v in items.items()), 296)
    assert auc(fit, unseen) > max(0.7, auc(base, unseen))


def test_simulated_colours_are_refitted_from_one_person_to_another(tmp_path):
    before, now = (ColourWatcher(("P3", "P4", "O1", "O2"), 128.0, seed=seed) for seed in (0, 1))
    base = train([before.session(8)], TrainOptions("erp"))
    fit = refitted(tmp_path, base, ShownColours(now), 'red = "left"', 128)
    unseen = now.session(10)
    assert auc(fit, unseen) > max(0.85, auc(base, unseen))


def test_the_own_panel_points_at_the_cued_item_and_its_flashes_are_labelled(tmp_path, bundle_path, pins):
    panel, p300 = {"lamp": 5, "fan": 6, "bell": 13}, load_bundle(bundle_path.with_name("zone-evoked_v1.zp"))
    more = "[flashes]\npins = {lamp = 5, fan = 6, bell = 13}\noff_s = 0.05\naccept_seizure_risk = true"
    path = write_config(
        tmp_path, bundle_path.with_name("zone-evoked_v1.zp"), actuator=DRY_RUN, commands='lamp = "left"', more=more
    )
    with running(path, CuedHeadset(person(channels=p300.channels))) as device:
        ctl(device.config, "calibrate")
        capture = device.plugins["calibration"]._attempt.capture
        cue = wait_for(lambda: device.status()["cue"] in panel and device.status()["cue"])
        wait_for(lambda: [name for name, pin in panel.items() if pins.pin(pin).state] == [cue])
        wait_for(lambda: len(capture.recording().events) >= 5)
    labels = {event.label for event in capture.recording().events}
    assert labels == {f"{'target' if name == cue else 'nontarget'}/{name}" for name in panel}


def test_a_stimulus_that_never_comes_is_refused_soon(tmp_path, bundle_path):
    p300_path = bundle_path.with_name("zone-evoked_v1.zp")
    path = write_config(tmp_path, p300_path, actuator=DRY_RUN, commands='lamp = "left"')
    with worn(FlashWatcher(load_bundle(p300_path).channels, 250.0), path) as (device, headset):
        ctl(device.config, "calibrate")
        assert outcome(device)["calibration_detail"].startswith("no stimulus was marked")
    assert len(headset.cues) <= 3


def test_the_switch_of_scanning_is_cued_though_nothing_maps_it(tmp_path, bundle_path):
    p300_path = bundle_path.with_name("zone-evoked_v1.zp")
    scanning = '[scanning]\nswitch = "star"\nactions = ["left", "right"]'
    path = write_config(tmp_path, p300_path, actuator=DRY_RUN, commands="", more=scanning)
    with worn(FlashWatcher(load_bundle(p300_path).channels, 250.0), path) as (device, headset):
        ctl(device.config, "calibrate")
        outcome(device)
    assert set(headset.cues) == {"star", "rest"}
