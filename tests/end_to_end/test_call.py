"""A real person's EEG calls for help through the real `zonepilot run`, with emulated hardware and a real broker."""

import time
from contextlib import ExitStack

from tests.support.broker import LOOPBACK, Home, Mosquitto
from tests.support.recorded_person import ResampledPerson
from tests.support.running import Process, wait_for, write_config, zonepilot
from zonepilot import read_recording
from zonepilot_trainer.emulators.cyton import EmulatedCyton
from zonepilot_trainer.emulators.sabertooth import EmulatedSabertooth
from zonepilot_trainer.emulators.usb_relay import EmulatedUsbRelay

ALARM_AFTER_S = 4
PASSWORD = "open-sesame"
SECTIONS = f"""
[[actuator]]
name = "bell"
driver = "usb-relay"
port = "bell"
pulse_s = 0.3
[[actuator]]
name = "home"
driver = "mqtt"
host = "{LOOPBACK}"
port = {{port}}
events = ["lamp"]
username = "rider"
password = "{PASSWORD}"
[rider]
wake = ["17Hz", "21Hz"]
[call]
action = "bell.pulse"
repeat_s = 1
alarm_after_s = {ALARM_AFTER_S}
"""


def hear_rings(bell, count):
    for _ in range(count):
        wait_for(lambda: not bell.on)
        wait_for(lambda: bell.on)


def test_a_parked_rider_calls_a_lost_headset_raises_the_alarm_and_a_kill_does_not_end_it(data, tmp_path):
    zonepilot("train", data / "ssvep/s03/run1.edf", "--paradigm", "ssvep", "-o", tmp_path / "me.zp", check=True)
    rider = ResampledPerson(read_recording(data / "ssvep/s03/run2.edf"))
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(tmp_path))
        home = stack.enter_context(Home(broker))
        cyton = stack.enter_context(EmulatedCyton(tmp_path / "cyton", rider.read))
        chair = stack.enter_context(EmulatedSabertooth(tmp_path / "motors"))
        bell = stack.enter_context(EmulatedUsbRelay(tmp_path / "bell"))
        commands = '"13Hz" = "forward"\n"17Hz" = "home.lamp"\n"21Hz" = "call"'
        path = write_config(tmp_path, "me.zp", commands=commands, more=SECTIONS.format(port=broker.port))
        path.write_text(path.read_text().replace("\n[actuator]", "\n[[actuator]]"))
        device = stack.enter_context(Process(path))
        device.wait_until("disarmed")
        device.ctl("arm")
        assert device.ctl("park")["parked"]

        rider.attending = "17Hz"
        assert wait_for(home.events) == ["lamp"]
        rider.attending = "21Hz"
        hear_rings(bell, 1)
        rider.attending = "rest"
        hear_rings(bell, 2)
        status = device.ctl("status")
        assert (status["calling"], status["call_reason"], status["parked"]) == (True, "rider", True)
        assert "calling" not in zonepilot("ctl", "acknowledge", "--config", path, check=True).stdout
        wait_for(lambda: not bell.on)

        cyton.silent = True
        wait_for(lambda: bell.on)
        assert time.monotonic() - cyton.last_sent_at >= ALARM_AFTER_S
        assert device.ctl("status")["call_reason"] == "no-control"
        assert home.events() == ["lamp"]

        device.process.kill()
        wait_for(lambda: home.status() == "offline")
        assert [motors for _, motors in chair.history] == [(0, 0)]
        cyton.unplug()
        chair.unplug()
        device = stack.enter_context(Process(path))
        device.wait_until("fault")
        hear_rings(bell, 1)
        assert not device.ctl("acknowledge")["calling"]
        kept = [device.log, *(path for path in tmp_path.glob("state/**/*") if path.is_file())]
        assert not [path for path in kept if PASSWORD.encode() in path.read_bytes()]
