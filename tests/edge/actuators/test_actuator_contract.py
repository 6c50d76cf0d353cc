"""What every actuator must do, seen from the hardware's side: emulated devices and mock pins."""

from contextlib import ExitStack
from dataclasses import replace

import pytest

from tests.support.broker import LOOPBACK, Home, Mosquitto
from tests.support.drivers import FORWARD, IDLE, Bench, actuator
from tests.support.running import wait_for
from zonepilot import ZonepilotError
from zonepilot.actuators import ACTUATORS
from zonepilot.actuators.base import HARDWARE_TIMEOUT_S
from zonepilot.core.demand import MOVES, ActionKind, Demand
from zonepilot_trainer.emulators.roboclaw import EmulatedRoboClaw
from zonepilot_trainer.emulators.sabertooth import EmulatedSabertooth
from zonepilot_trainer.emulators.tablet import EmulatedTablet
from zonepilot_trainer.emulators.usb_relay import EmulatedUsbRelay

ON = Demand(True, "on", True)
REAL = [name for name in ACTUATORS if ACTUATORS[name].real]
NO_TIMEOUT = ["gpio-relay", "usb-relay", "keyboard", "mqtt"]


def serial_rig(driver, device, active, is_on):
    rig = Bench(actuator(driver, port=device.port), device)
    rig.make_another = lambda: actuator(driver, port=device.port)
    rig.active, rig.is_on, rig.break_it = active, is_on, device.unplug
    return rig


def pin_rig(driver, pins, active, **keys):
    rig, pin = Bench(actuator(driver, active_high=True, **keys)), pins.pin(16)
    rig.active, rig.is_on = active, lambda: bool(pin.state)
    rig.make_another = lambda: actuator(driver, active_high=True, **keys)
    rig.break_it = lambda: setattr(pin, "_function", "input")  # the mock then refuses writes
    return rig


def keyboard_rig(tablet):
    rig = Bench(actuator("keyboard", device=tablet.port, keys=["space"], repeat_after_s=0), tablet)
    rig.make_another = lambda: actuator("keyboard", device=tablet.port, keys=["enter"])
    rig.active, rig.is_on, rig.break_it = Demand(True, "space", True), lambda: tablet.key_is_down, tablet.unplug
    return rig


class MqttRig(Bench):
    """It counts as on if the latest demand published an event."""

    active = Demand(True, "lamp", True)

    def __init__(self, broker, home):
        self.broker, self.home, self.heard = broker, home, []
        super().__init__(self.make_another())

    def make_another(self):
        keys = {"host": LOOPBACK, "port": self.broker.port, "events": ["lamp", "mark"], "repeat_after_s": 0}
        return actuator("mqtt", name="home", **keys)

    def start(self):
        self.actuator.open()
        wait_for(lambda: not self.actuator.not_ready)
        return self

    def catch_up(self):
        """Events keep their order, so all that came of a demand is heard before a mark that follows it."""
        known = len(self.home.events())
        self.heard = []
        if self.actuator._sender and self.broker.process.poll() is None:
            self.actuator.emit("mark", self.now)
            wait_for(lambda: self.home.events()[known:][-1:] == ["mark"])
            self.heard = " ".join(["mark", *self.home.events()]).split("mark")[-2].split()

    def is_on(self):
        return bool(self.heard)

    def break_it(self):
        self.broker.kill()


@pytest.fixture
def rig(driver, tmp_path, pins):
    with ExitStack() as stack:
        if motors := {"sabertooth": EmulatedSabertooth, "roboclaw": EmulatedRoboClaw}.get(driver):
            device = stack.enter_context(motors(tmp_path / "port"))
            device.check_timeout = lambda: None  # so that only the driver can have stopped it
            rig = serial_rig(driver, device, FORWARD, lambda: device.moving)
        elif driver == "usb-relay":
            device = stack.enter_context(EmulatedUsbRelay(tmp_path / "port"))
            rig = serial_rig(driver, device, ON, lambda: bool(device.on))
        elif driver == "keyboard":
            rig = keyboard_rig(stack.enter_context(EmulatedTablet(tmp_path / "port")))
        elif driver == "mqtt":
            broker = stack.enter_context(Mosquitto(tmp_path))
            rig = MqttRig(broker, stack.enter_context(Home(broker)))
        elif driver == "switch-port":
            rig = pin_rig(driver, pins, FORWARD, forward=16, back=19, heartbeat=26)
        elif driver == "gpio-relay":
            rig = pin_rig(driver, pins, ON, pin=16)
        else:
            assert driver == "dry-run", "a new driver needs a rig"
            rig = Bench(actuator(driver))
            rig.active, rig.is_on = FORWARD, lambda: rig.actuator.demand.action is not None
        stack.callback(rig.actuator.close)
        yield rig


def switch_on(rig):
    rig.start()
    assert not rig.is_on()
    rig.apply(rig.active)
    assert rig.is_on()


@pytest.mark.parametrize("driver", list(ACTUATORS))
class TestEveryActuator:
    def test_it_stays_off_while_armed_with_no_command(self, rig):
        rig.start().apply(IDLE)
        assert not rig.is_on()

    @pytest.mark.parametrize("safe", [Demand(), Demand(fault=True)], ids=["stop", "fault"])
    def test_it_goes_off_at_once_and_stays_off_when_armed_again(self, rig, safe):
        switch_on(rig)
        rig.apply(safe, after_s=0.0)
        assert not rig.is_on()
        rig.apply(IDLE)
        assert not rig.is_on()

    def test_closing_switches_it_off_and_it_reopens_off(self, rig):
        rig.actuator.close()  # before it was ever open
        switch_on(rig)
        rig.actuator.close()
        rig.actuator.close()
        rig.catch_up()
        assert not rig.is_on()
        switch_on(rig)


@pytest.mark.parametrize("driver", REAL)
class TestEveryRealActuator:
    def test_it_takes_no_action_unless_armed(self, rig):
        rig.start().apply(replace(rig.active, armed=False))
        assert not rig.is_on()

    def test_a_failed_write_is_an_oserror_and_closing_still_works(self, rig, driver):
        switch_on(rig)
        rig.break_it()
        if driver == "mqtt":  # it writes on a thread of its own, which has only this way to say so
            wait_for(lambda: rig.actuator.not_ready)
        else:
            with pytest.raises(OSError):
                rig.apply(Demand())
        rig.actuator.close()

    def test_hardware_that_is_in_use_is_refused_in_words(self, rig):
        switch_on(rig)
        with pytest.raises(ZonepilotError, match=r"busy|twice|Two relays"):
            rig.make_another().open()
        if rig.device:
            rig.catch_up()
        assert rig.is_on()


@pytest.mark.parametrize("driver", [name for name in REAL if name not in NO_TIMEOUT])
def test_whatever_moves_a_chair_stops_by_itself_when_the_commands_cease(rig, pins):
    switch_on(rig)
    if rig.device:
        del rig.device.check_timeout
        assert rig.device.timeout_s == HARDWARE_TIMEOUT_S
        wait_for(lambda: not rig.is_on())
    else:
        heartbeat = pins.pin(26)
        heartbeat.clear_states()
        for _ in range(4):
            rig.apply(rig.active)
        assert len(heartbeat.states) - 1 == 4  # an edge for each renewal, and none without one


@pytest.mark.parametrize("driver", NO_TIMEOUT)
def test_an_output_that_cannot_stop_by_itself_offers_no_move(rig):
    assert not set(rig.actuator.actions) & set(MOVES)
    assert ActionKind.MOVE not in rig.actuator.actions.values()
