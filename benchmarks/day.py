"""Takes a recorded person through a day with deploy/examples/whole-day.toml, and times each thing that they do."""

import argparse
import os
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from tests.support.broker import LOOPBACK, Home, Mosquitto
from tests.support.recorded_person import ResampledPerson
from tests.support.running import Process, zonepilot
from zonepilot import read_recording
from zonepilot.safety.lease import LET_GO_S
from zonepilot_trainer.emulators.cyton import EmulatedCyton
from zonepilot_trainer.emulators.sabertooth import EmulatedSabertooth
from zonepilot_trainer.emulators.tablet import EmulatedTablet
from zonepilot_trainer.emulators.usb_relay import EmulatedUsbRelay

EXAMPLE = Path(__file__).parents[1] / "deploy" / "examples" / "whole-day.toml"
REACTION_S = 0.3  # from a beep until the eyes move; a guess
ECHO_S = 4.0  # for this long after a look, its command may still come
DRIVE_S = 2.0
GIVE_UP_S = 120.0
POLL_S = 0.05


class Day:
    """The real process between emulated hardware and a real broker, and a rider who knows the menus."""

    def __init__(self, folder, bundle, recording, stack):
        self.rider = ResampledPerson(recording)
        broker = stack.enter_context(Mosquitto(folder))
        self.home = stack.enter_context(Home(broker))
        stack.enter_context(EmulatedCyton(folder / "cyton", self.rider.read))
        self.chair = stack.enter_context(EmulatedSabertooth(folder / "motors"))
        self.bell = stack.enter_context(EmulatedUsbRelay(folder / "bell"))
        self.tablet = stack.enter_context(EmulatedTablet(folder / "tablet"))
        path = folder / "device.toml"
        path.write_text(emulated(EXAMPLE.read_text(), bundle, broker.port))
        mock_pins = os.environ | {"GPIOZERO_PIN_FACTORY": "mock", "GPIOZERO_MOCK_PIN_CLASS": "mockpwmpin"}
        self.device = stack.enter_context(Process(path, env=mock_pins))
        self.device.wait_until("disarmed")
        self.modes = {mode.name: mode for mode in self.device.config.modes}
        self.times_s = {}
        self.slips = []  # whatever happened that the rider did not mean
        self._looked_at = {}
        self._command = None

    def status(self):
        time.sleep(POLL_S)
        status = self.device.ctl("status")
        assert status["state"] == "armed", status
        assert time.monotonic() < self._give_up_at, f"the rider gave up: {status}"
        self._note_stray(status["command"])
        self._looked_at[self.rider.attending] = time.monotonic()
        return status

    def _note_stray(self, command):
        if command and command != self._command:
            light = command.rpartition("/")[2]
            if time.monotonic() - self._looked_at.get(light, 0) > ECHO_S:
                self.slips.append(f"the command {command}")
        self._command = command

    def look(self, light, until):
        self.rider.attending = light
        while not until(self.status()):
            pass

    def look_away(self):
        """Rest the eyes for a while, and until the buzzer ticks."""
        time.sleep(REACTION_S)
        ends_at = time.monotonic() + LET_GO_S
        self.look("rest", lambda status: time.monotonic() >= ends_at and (status["standby"] or not status["ignored"]))
        time.sleep(REACTION_S)

    def first_step(self, start, goal):
        """The light that begins the shortest way, or rest if the way is to wait; and where it leads."""
        ways = [(start, None)]
        while ways[0][0] != goal:
            name, first = ways.pop(0)
            mode = self.modes[name]
            targets = {light: action.removeprefix("mode.") for light, action in mode.commands.items()}
            if mode.leave_after_s:
                targets["rest"] = "menu"
            ways += [(target, first or (light, target)) for light, target in targets.items() if target in self.modes]
        return ways[0][1]

    def go_to(self, goal):
        if self.status()["standby"]:
            self.slips.append("standby")
            self.two_steps("17Hz", lambda status: not status["standby"])
            self.look_away()
        while (start := self.status()["mode"]) != goal:
            light, meant = self.first_step(start, goal)
            self.look(light, lambda status, start=start: status["mode"] != start or status["standby"])
            if (chosen := self.status()["mode"]) != meant:
                self.slips.append(f"mode {chosen} in place of {meant}")
            if light != "rest":
                self.look_away()
            if self.status()["standby"]:
                self.go_to(goal)

    def do(self, task, mode, light, done):
        """Times a task from wherever the rider is, and tries again if its mode ends first."""
        began_at = self._begin()
        while not done(self.status()):
            self.go_to(mode)
            self.look(light, lambda status: done(status) or status["mode"] != mode or status["standby"])
        self.times_s.setdefault(task, []).append(time.monotonic() - began_at)

    def from_standby(self, task, second, done):
        began_at = self._begin()
        self.two_steps(second, done)
        self.times_s.setdefault(task, []).append(time.monotonic() - began_at)

    def two_steps(self, second, done):
        first = self.device.config.rider.wake[0]
        while not done(self.status()):
            self.look(first, lambda status: status["awaited"] != first)
            time.sleep(REACTION_S)
            self.look(second, lambda status: done(status) or status["awaited"] == first)

    def back_to_menu(self):
        self.look_away()
        self._begin()
        self.go_to("menu")

    def answer(self):
        self.look_away()
        self.device.ctl("acknowledge")
        self.look("rest", lambda status: not self.bell.on)

    def live(self):
        n_events = len(self.home.events())
        n_taps = len(self.tablet.presses)
        self.do("drive", "drive", "13Hz", lambda status: min(self.chair.motors) > 0)
        time.sleep(DRIVE_S)
        self.do("call, while driving", "menu", "21Hz", lambda status: self.bell.on)
        self.answer()
        self.do("reverse", "reverse", "13Hz", lambda status: max(self.chair.motors) < 0)
        time.sleep(DRIVE_S)
        self.back_to_menu()
        self.do("switch a lamp", "home", "13Hz", lambda status: "lamp" in self.home.events()[n_events:])
        self.back_to_menu()
        self.do("tap the tablet", "tablet", "13Hz", lambda status: self.tablet.presses[n_taps:])
        self.back_to_menu()
        self.do("call", "menu", "21Hz", lambda status: self.bell.on)
        self.answer()
        self.do("sleep", "home", "21Hz", lambda status: status["standby"])
        self.look_away()
        self.from_standby("call, from standby", "21Hz", lambda status: self.bell.on)
        self.answer()
        self.from_standby("wake", "17Hz", lambda status: not status["standby"])
        self.look_away()
        self.slips += [f"a second event, {event}" for event in self.home.events()[n_events + 1 :]]
        self.slips += ["a second tap"] * len(self.tablet.presses[n_taps + 1 :])

    def _begin(self):
        self._give_up_at = time.monotonic() + GIVE_UP_S
        return time.monotonic()


def emulated(example, bundle, broker_port):
    """The example, with emulated hardware in place of its own."""
    changes = {
        '"me.zp"': f'"{bundle}"',
        "/dev/serial/by-id/usb-FTDI_FT231X_USB_UART_DM00XXXX-if00-port0": "cyton",
        "/dev/ttyAMA0": "motors",
        "/dev/serial/by-id/usb-1a86_USB_Serial-if00-port0": "bell",
        "[stop_switch]\npin = 27\n": "",  # a mock pin reads as an open switch
        "/dev/hidg0": "tablet",
        "homeassistant.local": LOOPBACK,
        "port = 1883": f"port = {broker_port}",
        "accept_seizure_risk = false": "accept_seizure_risk = true",
    }
    for real, stand_in in changes.items():
        assert real in example, f"the example no longer has {real}"
        example = example.replace(real, stand_in)
    return example


def measure(training, ridden, n_days):
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        folder = Path(name)
        zonepilot("train", training, "--paradigm", "ssvep", "-o", folder / "me.zp", check=True)
        day = Day(folder, folder / "me.zp", read_recording(ridden), stack)
        day.device.ctl("arm")
        time.sleep(1)
        try:
            for _ in range(n_days):
                day.live()
        except AssertionError as error:
            error.add_note(day.device.log.read_text()[-4000:])
            raise
        return day


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("person", type=Path, help="a folder with two recordings of 13, 17 and 21 Hz")
    parser.add_argument("--days", type=int, default=3, help="with each recording, after training on the other")
    arguments = parser.parse_args()
    runs = sorted(arguments.person.glob("*.edf"))[:2]
    with ThreadPoolExecutor() as pool:
        days = list(pool.map(measure, runs, runs[::-1], [arguments.days] * 2))
    print(f"{'Task':<22}{'Runs':>5}{'Median, s':>11}{'Worst, s':>10}")
    for task in days[0].times_s:
        times_s = [seconds for day in days for seconds in day.times_s[task]]
        print(f"{task:<22}{len(times_s):>5}{statistics.median(times_s):>11.1f}{max(times_s):>10.1f}")
    print("Not meant:", "; ".join(slip for day in days for slip in day.slips) or "nothing")


if __name__ == "__main__":
    main()
