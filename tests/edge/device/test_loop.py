"""The real loop on a thread, with a scripted headset."""

import socket
import threading
import time
from dataclasses import replace

import numpy as np
import pytest

from tests.support.bench import DRY_RUN, ScriptedHeadset, bench, drive, flatten, patient, wait_ticks
from tests.support.running import running, wait_for, write_config
from zonepilot import ZonepilotError, ctl
from zonepilot.core.faults import Cause
from zonepilot.decoders.ssvep.decoder import SsvepDecoder
from zonepilot.device import eeg_health, eeg_thread
from zonepilot.device.announcer import Announcer
from zonepilot.device.plugin import Plugin
from zonepilot.device.plugin_table import PLUGINS
from zonepilot.safety.supervisor import Mode, Request


class Spy(Plugin):
    veto = None

    def open(self):
        self.states, self.ticks, self.streams = [], [], 0

    def on_state(self, state):
        self.states.append(state)

    def on_stream(self, stream):
        self.streams += 1

    def on_tick(self, tick):
        self.ticks.append(tick)

    def refusal(self, request):
        return self.veto

    def ctl_commands(self):
        return {"wave": lambda: self.veto}


@pytest.fixture
def rig(tmp_path, bundle_path, monkeypatch):
    """The spy stands in for calibration."""
    monkeypatch.setitem(PLUGINS._targets, "calibration", f"{__name__}:Spy")
    monkeypatch.setattr(eeg_thread, "RECONNECT_S", 0.1)
    return lambda headset=None: bench(tmp_path, bundle_path, headset)


def spy(device):
    return device.plugins["calibration"]


def latches(device, cause):
    wait_for(lambda: any(state.active_fault and state.active_fault.cause is cause for state in spy(device).states))
    assert device.outputs.actuators[0].demand.action is None


def stays_still(device):
    """Though the rider gives the command again."""
    wait_for(lambda: device.state.mode is Mode.DISARMED and device.tick.command == "13Hz")
    assert not device.outputs.actuators[0].demand.armed


def test_silence_stops_says_why_and_stays_disarmed(rig, caplog):
    with caplog.at_level("INFO", "zonepilot"), rig() as device:
        drive(device)
        device.headset.held = True
        latches(device, Cause.NO_EEG)
        wait_for(lambda: device.status()["scores"] is None)
        wait_for(lambda: "fault: no-eeg" in caplog.text)
        device.headset.held = False
        stays_still(device)


def test_the_wall_clock_may_jump_a_day_either_way(rig, monkeypatch):
    real = time.time
    with rig() as device:
        monkeypatch.setattr(time, "time", lambda: real() + 86_400)
        drive(device)
        monkeypatch.setattr(time, "time", lambda: real() - 86_400)
        device.headset.held = True
        latches(device, Cause.NO_EEG)


def test_bursts_are_reported_as_late_delivery_and_not_as_loss(rig):
    headset = ScriptedHeadset(speed=1)
    with rig(headset) as device:
        for _ in range(2):
            headset.held = True
            wait_for(lambda: device.state.mode is Mode.FAULT)
            time.sleep(0.2)
            headset.held = False
            wait_ticks(device, 1)
        warnings = device.status()["warnings"]
        assert "late delivery" in warnings
        assert "lost packets" not in warnings
        steps_s = np.diff([tick.t for tick in spy(device).ticks])
        assert np.abs(steps_s[steps_s > 0] - 0.25).max() < 0.005


def test_a_backlog_is_skipped_with_a_warning_and_never_decoded(rig, caplog):
    headset = ScriptedHeadset(speed=1)
    with rig(headset) as device:
        headset.held = True
        time.sleep(1.05)
        before = len(spy(device).ticks)
        headset.extra_s = 10
        wait_for(lambda: headset.extra_s <= 0)
        assert len(spy(device).ticks) == before
        headset.held = False
        wait_for(lambda: "Skipped a backlog" in caplog.text)


@pytest.mark.parametrize("true_hz", [200, 309])
def test_a_wrong_rate_refuses_arming(tmp_path, bundle_path, true_hz):
    """A carer asks again and again, from before the first sample until the fault shows."""
    headset = ScriptedHeadset(speed=true_hz / 250)
    headset.live = True
    config, refusals = write_config(tmp_path, bundle_path, actuator=DRY_RUN), []
    with patient(), running(config, headset, until=Mode.STARTING) as device:
        wait_for(lambda: refusals.append(device.request(Request.ARM).result()) or "wrong-rate" in str(refusals[-1]))
    assert all(refusals)
    assert any("sample rate" in refusal for refusal in refusals)


def test_a_decoder_that_hangs_or_raises_latches_a_fault(rig, monkeypatch):
    released = threading.Event()
    with rig() as device:
        drive(device)
        with monkeypatch.context() as patch:
            patch.setattr(SsvepDecoder, "push", lambda *_: released.wait())
            latches(device, Cause.DECODER)
            assert device.request(Request.STOP).result(10) is None
        released.set()
        stays_still(device)
        drive(device)
        with monkeypatch.context() as patch:
            patch.setattr(SsvepDecoder, "push", lambda *_: 1 / 0)
            wait_for(lambda: "ZeroDivisionError" in str(device.state.active_fault))
        stays_still(device)


def test_values_that_are_not_finite_latch_a_fault(rig):
    with rig() as device:
        drive(device)
        device.headset.alter = lambda block: replace(block, eeg_uv=block.eeg_uv * np.nan)
        latches(device, Cause.BAD_VALUES)


def test_a_dead_electrode_reaches_the_log_once(rig, caplog):
    with rig() as device:
        device.headset.alter = flatten(1)
        wait_for(lambda: "O1" in caplog.text)
        wait_ticks(device, 8)
    assert caplog.text.count("O1") == 1


def test_a_warning_whose_list_of_electrodes_wavers_does_not_flood_the_log(caplog):
    announcer = Announcer([])
    announcer.start()
    for now, names in [*enumerate(["O1", "O1, Oz", "Oz", "O1", "O1, Oz"]), (99, "Oz")]:
        announcer.warn([f"{names}: mains"], now)
    announcer.stop()
    wait_for(lambda: len(caplog.messages) >= 3)
    assert caplog.messages == ["O1: mains", "O1, Oz: mains", "Oz: mains"]


def test_a_plugin_refuses_with_a_reason_and_adds_a_word_but_cannot_refuse_a_stop(rig):
    with rig() as device:
        wait_for(lambda: device.request(Request.CALIBRATE).result() is None)
        assert Mode.CALIBRATING in [state.mode for state in spy(device).states]
        assert ctl(device.config, "wave")
        spy(device).veto = "the lights are off"
        assert ctl(device.config, "stop")["state"] != "calibrating"
        wait_for(lambda: device.request(Request.CALIBRATE).result() == "the lights are off")
        with pytest.raises(ZonepilotError, match="Cannot wave: the lights are off"):
            ctl(device.config, "wave")
        with pytest.raises(ZonepilotError, match="Did you mean 'wave'"):
            ctl(device.config, "wav")
        assert (device.config.state_dir / "control.sock").stat().st_mode & 0o077 == 0
    assert "shutting down" in device.request(Request.CALIBRATE).result(10)


def test_systemd_hears_the_loop_until_the_decoder_is_stuck(rig, tmp_path, monkeypatch):
    released = threading.Event()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NOTIFY_SOCKET", "notify")
    monkeypatch.setenv("WATCHDOG_USEC", "100000")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("notify")
        systemd.settimeout(30)
        with rig():
            assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
            monkeypatch.setattr(eeg_health, "STUCK_S", 0.1)
            monkeypatch.setattr(SsvepDecoder, "push", lambda *_: released.wait())
            systemd.settimeout(0.4)
            with pytest.raises(TimeoutError):
                wait_for(lambda: not systemd.recv(99))
            released.set()


def test_each_source_keeps_its_own_block(rig):
    with rig() as device:
        drive(device)
        device.block("forward", source="bumper")
        device.block(source="lidar")
        wait_for(lambda: device.state.because == "an obstacle")
        wait_ticks(device, 8)
        assert device.state.command is None
        device.block(source="bumper")
        wait_for(lambda: device.state.command == "13Hz")
