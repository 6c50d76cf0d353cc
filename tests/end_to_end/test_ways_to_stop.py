"""No way to stop depends on something else being sound."""

import logging
import signal
import threading
import time
from contextlib import contextmanager, suppress

import pytest

from tests.support.bench import ScriptedHeadset, bench, drive
from tests.support.people import person
from tests.support.running import Process, wait_for, write_config, zonepilot
from zonepilot import ZonepilotError
from zonepilot.cli.main import main
from zonepilot.core.faults import Cause
from zonepilot.device import eeg_health, eeg_thread
from zonepilot.device.state_dir import owning
from zonepilot.plugins.calibration.attempt import Attempt
from zonepilot.plugins.calibration.outcome import Outcome
from zonepilot.plugins.calibration.store import FitStore
from zonepilot.safety.supervisor import Mode, Request
from zonepilot_trainer.emulators.cyton import EmulatedCyton
from zonepilot_trainer.emulators.usb_relay import EmulatedUsbRelay

LIGHT_PINS = (5, 6, 13)
FLICKER = '[flicker]\naccept_seizure_risk = true\npins = {"13Hz" = 5, "17Hz" = 6, "21Hz" = 13}\n'
RIDER = '[rider]\nwake = ["17Hz", "21Hz"]\n'
SLIPS = {
    "a decimal comma": lambda text: text + "[drive]\nspeed = 0,2\n",
    "an unknown key": lambda text: text + "[drive]\nsped = 0.2\n",
    "the state_dir's line": lambda text: text.replace("state_dir =", "state_dir"),
    "another state_dir": lambda text: text.replace('elsewhere/state"', 'new"'),
    "the actuator's line": lambda text: text.replace('port = "relay"', "port = relay"),
    "an empty file": lambda text: "",
}


@contextmanager
def lamp_process(folder, bundle_path):
    """The real process, with a relay that stays on when its process dies. Its state_dir is where no search looks."""
    rider = person()
    config = write_config(
        folder, bundle_path, actuator='driver = "usb-relay"\nport = "relay"', commands='13Hz = "on"', more=RIDER
    )
    config.write_text(config.read_text().replace('"state"', '"elsewhere/state"'))
    with (
        EmulatedCyton(folder / "cyton", rider.read),
        EmulatedUsbRelay(folder / "relay") as board,
        Process(config) as device,
    ):

        def switch_on():
            rider.attending = "rest"
            wait_for(lambda: (device.ctl("status")["scores"] or {}).get("rest", 0) > 0.5 or time.sleep(0.1), 60)
            wait_for(lambda: device.state() != "fault")
            device.ctl("arm")
            time.sleep(0.5)
            rider.attending = "13Hz"
            wait_for(lambda: board.on, 60)

        device.wait_until("disarmed")
        yield device, board, switch_on


def test_ctl_stop_finds_a_device_whose_state_dir_is_too_deep_for_a_sockets_path(tmp_path, bundle_path):
    folder = tmp_path / ("deep" * 25)
    folder.mkdir()
    with lamp_process(folder, bundle_path) as (device, _, _):
        device.ctl("arm")
        device.config.path.write_text("")
        assert main(["ctl", "stop", "--config", str(device.config.path)]) == 0
        assert device.ctl("status")["state"] != "armed"


def test_ctl_stop_and_off_work_whatever_has_become_of_the_configuration(tmp_path, bundle_path):
    with lamp_process(tmp_path, bundle_path) as (device, board, switch_on):
        path = device.config.path
        sound = path.read_text()
        for name, slip in SLIPS.items():
            wait_for(lambda: device.state() == "disarmed")
            device.ctl("arm")
            path.write_text(slip(sound))
            assert main(["ctl", "stop", "--config", str(path)]) == 0, name
            assert device.ctl("status")["state"] != "armed", name
        assert main(["ctl", "arm", "--config", str(path)]) == 2

        switch_on()
        device.process.send_signal(signal.SIGTSTP)
        wait_for(lambda: not board.on)

        switch_on()
        device.process.kill()
        device.process.wait()
        assert board.on
        path.write_text(SLIPS["the actuator's line"](SLIPS["a decimal comma"](sound)))
        assert zonepilot("off", "--config", path).returncode == 0
        wait_for(lambda: not board.on)


def test_off_uses_the_sound_sections_of_a_broken_file_and_guesses_at_no_other(tmp_path, pins, capsys):
    relay = 'driver = "gpio-relay"\npin = 17\nactive_high = true'
    path = write_config(tmp_path, "none.zp", actuator=relay, more="[drive]\nspeed = 0,2\n" + FLICKER)
    for number in (17, *LIGHT_PINS):
        pins.pin(number).output_with_state(True)
    assert main(["off", "--config", str(path)]) == 0
    assert not any(pins.pin(number).states[-1].state for number in (17, *LIGHT_PINS))

    path.write_text(path.read_text().replace("speed = 0,2", "") + "active_high = flase\n")
    pins.pin(5).output_with_state(True)
    assert main(["off", "--config", str(path)]) == 2
    assert "flase" in capsys.readouterr().err
    assert pins.pin(5).states[-1].state


@pytest.mark.parametrize(
    ("heading", "slip"),
    [
        ("[actuator]", "actuator]"),
        ("[actuator]", "actuator  # the lamp"),
        ("[actuator]", ""),
        ("[flicker]", "flicker]"),
        ("[flicker]", "[flicker"),
        ("[flicker]", "{flicker]"),
        ("[flicker]", ""),
    ],
)
def test_off_never_says_that_all_is_off_when_a_heading_is_broken(tmp_path, pins, capsys, heading, slip):
    relay = 'driver = "gpio-relay"\npin = 17\nactive_high = true'
    path = write_config(tmp_path, "none.zp", actuator=relay, more=FLICKER)
    path.write_text(path.read_text().replace(heading, slip))
    assert main(["off", "--config", str(path)]) == 2
    assert "Not every output could be switched off" in capsys.readouterr().err


def test_off_does_not_guess_the_polarity_from_half_of_a_section(tmp_path, pins):
    path = write_config(tmp_path, "none.zp", actuator='driver = "dry-run"', more=FLICKER + "\nactive_high\n")
    pins.pin(LIGHT_PINS[0]).output_with_state(True)  # which is dark, if the missing value was `false`
    assert main(["off", "--config", str(path)]) == 2
    assert pins.pin(LIGHT_PINS[0]).states[-1].state


def lit(pins):
    return [number for number in LIGHT_PINS if pins.pin(number).state]


def test_the_lights_go_dark_though_the_log_hangs_and_the_caller_cancels(tmp_path, bundle_path, pins, caplog):
    hung, freed = threading.Event(), threading.Event()

    class Hanging(logging.Handler):
        def handle(self, record):
            hung.set()
            freed.wait()

    with caplog.at_level("INFO", "zonepilot"), bench(tmp_path, bundle_path, more=FLICKER) as device:
        logging.getLogger("zonepilot").addHandler(Hanging())
        try:
            device.request(Request.ARM).cancel()
            assert hung.wait(30)
            wait_for(lambda: len(lit(pins)) == 3)
            device.request(Request.STOP).cancel()
            wait_for(lambda: not lit(pins))
            assert device.request(Request.STOP).result(30) is None
        finally:
            freed.set()


def test_a_light_that_stays_on_is_a_fault_and_the_others_go_dark(tmp_path, bundle_path, pins):
    with bench(tmp_path, bundle_path, more=FLICKER) as device:
        drive(device)
        pins.pin(5)._set_state = lambda value: 1 / 0
        device.request(Request.STOP)
        wait_for(lambda: device.state.mode is Mode.FAULT)
        assert (lit(pins), device.state.active_fault.cause) == ([5], Cause.OUTPUT)
        del pins.pin(5)._set_state
        wait_for(lambda: not lit(pins) and device.state.mode is Mode.DISARMED)


def test_the_lights_are_dark_before_a_calibration_meets_the_disk(tmp_path, bundle_path, bundle, pins, monkeypatch):
    ended, freed, lit_when_saving = threading.Event(), threading.Event(), []
    monkeypatch.setattr(Attempt, "outcome", lambda _: ended.wait() and Outcome("fine", bundle))
    monkeypatch.setattr(FitStore, "save", lambda *_: lit_when_saving.append(lit(pins)) or (freed.wait() and bundle))
    with bench(tmp_path, bundle_path, more=FLICKER) as device:
        assert device.request(Request.CALIBRATE).result(30) is None
        wait_for(lambda: len(lit(pins)) == 3)
        ended.set()
        wait_for(lambda: lit_when_saving)
        time.sleep(0.3)
        assert (lit_when_saving, lit(pins)) == ([[]], [])
        freed.set()


def test_only_the_awaited_light_shows_in_standby_and_none_without_eeg(tmp_path, bundle_path, pins):
    with bench(tmp_path, bundle_path, more=FLICKER + RIDER) as device:
        drive(device)
        device.headset.person.attending = "rest"
        device.request(Request.STANDBY).result()
        wait_for(lambda: lit(pins) == [6])
        device.headset.person.attending = "17Hz"
        wait_for(lambda: lit(pins) == [13])
        device.headset.held = True
        wait_for(lambda: not lit(pins) and device.state.rider.no_eeg)
        assert device.outputs.actuators[0].demand.fault  # so relays follow hold_on_fault
        device.headset.held = False
        wait_for(lambda: lit(pins) and device.state.mode is Mode.ARMED)


class Fickle(ScriptedHeadset):
    mishap, calls = None, ()

    def open(self):
        self.calls += ("open",)
        super().open()

    def read(self):
        mishap, self.mishap = self.mishap, None
        return mishap() if mishap else super().read()

    def close(self):
        self.calls += ("close",)
        raise RuntimeError("and its closing fails too")


def test_a_driver_that_raises_something_unexpected_is_closed_and_reconnected(tmp_path, bundle_path, monkeypatch):
    monkeypatch.setattr(eeg_thread, "RECONNECT_S", 0.1)
    with bench(tmp_path, bundle_path, Fickle()) as device:
        drive(device)
        device.headset.mishap = lambda: 1 / 0
        wait_for(lambda: device.state.latched_fault and device.state.mode is Mode.DISARMED)
        assert device.headset.calls == ("open", "close", "open")
        assert "ZeroDivisionError" in device.status()["fault"]


def test_a_headset_call_that_never_returns_is_left_to_the_watchdog(tmp_path, bundle_path, monkeypatch):
    freed, beats = threading.Event(), []
    monkeypatch.setattr("zonepilot.device.systemd.Watchdog.beat", lambda _, now: beats.append(time.monotonic()))
    monkeypatch.setattr(eeg_health, "STUCK_S", 0.5)
    with bench(tmp_path, bundle_path, Fickle()) as device:
        wait_for(lambda: beats)
        device.headset.mishap = lambda: freed.wait() and []
        wait_for(lambda: device.state.mode is Mode.FAULT and time.monotonic() - beats[-1] > 1)
        freed.set()
        wait_for(lambda: time.monotonic() - beats[-1] < 0.5)


@pytest.mark.parametrize(("mode", "refused"), [(0o777, False), (0o775, False), (0o1777, True)])
def test_a_state_dir_that_others_can_write_is_tightened_or_refused(tmp_path, mode, refused):
    (tmp_path / "state").mkdir()
    (tmp_path / "state").chmod(mode)
    opened = False
    with suppress(ZonepilotError), owning(tmp_path / "state"):
        opened = True
    assert (opened, (tmp_path / "state").stat().st_mode & 0o7777) == ((False, mode) if refused else (True, 0o700))
