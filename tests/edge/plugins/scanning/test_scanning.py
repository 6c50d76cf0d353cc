"""A simulated person scans through the real loop, with an emulated motor controller."""

import json
import math
from contextlib import contextmanager
from itertools import groupby

import numpy as np
import pytest

from tests.support.bench import DRY_RUN
from tests.support.cued import CuedHeadset
from tests.support.people import person
from tests.support.running import running, wait_for, write_config
from zonepilot import Device, ZonepilotError, load_config
from zonepilot.core.tick import Tick
from zonepilot.safety.supervisor import Mode, Request, State
from zonepilot_trainer.emulators.sabertooth import EmulatedSabertooth

ACTIONS = ["forward", "left", "right"]
SCANNING = f'[scanning]\nswitch = "13hz"\nactions = {json.dumps(ACTIONS)}\n'
INDICATOR = "[indicator]\nlight_pin = 5\nbuzzer_pin = 6\n"


class ScanningWearer(CuedHeadset):
    """Looks at the light when `wish` is offered, and tries again if nothing comes of it. EEG races in between."""

    wish = None
    _looked_at_s = 0.0

    def read(self):
        if self.wish and not self.attending and self.device.status()["scanning"] == self.wish:
            self.attending, self._looked_at_s = "13Hz", self.seconds
        elif self.wish and self.seconds > self._looked_at_s + 6:
            self.attending = None
        if self.wish:
            self.race_until_s = 0 if self.attending else math.inf
        return super().read()

    def let_pass(self, seconds):
        self.race_until_s = self.seconds + seconds
        while_armed(self.device, lambda: self.seconds > self.race_until_s)


@contextmanager
def scanning(folder, bundle_path):
    wearer, cues = ScanningWearer(person()), []
    pace = "delay_s = 0.5\n"  # this wearer has no reaction time
    config = write_config(folder, bundle_path, commands="", top="bench = true", more=SCANNING + pace + INDICATOR)
    with EmulatedSabertooth(folder / "motors") as chair, running(config, wearer) as device:
        indicator = device.plugins["indicator"]
        show = indicator.on_cue
        indicator.on_cue = lambda cue: (cues.append(cue.index), show(cue))
        wearer.device = device
        yield device, wearer, chair, cues


def while_armed(device, condition):
    """A busy machine can make the EEG late, which rightly disarms; a carer would arm again."""

    def done():
        if device.state.mode is Mode.DISARMED:
            device.request(Request.ARM).result()
        return condition()

    return wait_for(done, 60)


def moves(chair):
    """Which way each wheel turned, for each time that the chair moved."""
    runs = groupby((motors for _, motors in list(chair.history)), key=any)
    return [tuple(np.sign(np.sum(list(run), axis=0)).tolist()) for moving, run in runs if moving]


def test_one_class_chooses_among_three_moves(tmp_path, bundle_path, pins):
    with scanning(tmp_path, bundle_path) as (device, wearer, chair, cues):
        wearer.race_until_s = 15
        wait_for(lambda: wearer.seconds > 15)
        assert (device.status()["scanning"], cues) == (None, [])

        for wish, made in (("right", [(1, -1)]), ("forward", [(1, -1), (1, 1)])):
            wearer.wish = wish
            while_armed(device, lambda made=made: len(moves(chair)) == len(made))
            wearer.wish = None
            wait_for(lambda: not chair.moving)
            wearer.let_pass(10)  # still looking
            assert moves(chair) == made
            wearer.attending = None
        assert list(dict.fromkeys(index for index in cues if index is not None)) == [0, 1, 2]

        wearer.let_pass(5)
        while_armed(device, lambda: device.status()["scanning"])
        device.request(Request.STOP).result()
        wait_for(lambda: device.status()["scanning"] is None)
        assert cues[-1] is None


def armed_plugin(folder, bundle_path, more=SCANNING, commands=""):
    device = Device(load_config(write_config(folder, bundle_path, actuator=DRY_RUN, commands=commands, more=more)))
    device.state = State(Mode.ARMED)
    return device.plugins["scanning"]


def steered(plugin, seconds, command=None, start_s=0):
    ticks = (plugin.change_command(Tick(start_s + k / 4, command=command)) for k in range(round(4 * seconds)))
    return [(tick.command, tick.momentary) for tick in ticks if tick.command]


def test_the_pace_is_configurable_and_other_classes_keep_their_commands(tmp_path, bundle_path):
    plugin = armed_plugin(tmp_path, bundle_path, SCANNING + "step_s = 2\ndelay_s = 0\nrelease_s = 3", '"17Hz" = "back"')
    assert steered(plugin, 5.25, "17Hz") == [("17Hz", False)] * 21
    assert steered(plugin, 5, "13Hz", 5.25) == [("scanning/left", True)]


@pytest.mark.parametrize("interrupt", [lambda plugin: plugin.on_forget(), lambda plugin: plugin.on_stream(None)])
def test_arming_again_or_a_new_stream_begins_the_scan_again(tmp_path, bundle_path, interrupt):
    plugin = armed_plugin(tmp_path, bundle_path)
    steered(plugin, 8)
    assert plugin.status() == {"scanning": "left"}
    interrupt(plugin)
    assert steered(plugin, 1, "13Hz", 8) == []
    steered(plugin, 2, start_s=9)
    assert plugin.status() == {"scanning": "forward"}


def test_a_flashed_item_is_a_switch_too_at_a_slower_pace(tmp_path, bundle_path):
    plugin = armed_plugin(tmp_path, bundle_path.with_name("cnn_v1.zp"), SCANNING.replace("13hz", "Go"))
    steered(plugin, 25)
    assert steered(plugin, 0.25, "go", 25) == [("scanning/left", True)]
    steered(plugin, 6, start_s=25.25)
    assert steered(plugin, 0.25, "go", 31.25) == []


def test_the_switch_must_be_among_the_lights_that_the_device_flashes(tmp_path, bundle_path):
    more = SCANNING.replace("13hz", "og") + "[flashes]\npins = { go = 17, a = 22, b = 23 }"
    with pytest.raises(ZonepilotError, match="no light for"):
        armed_plugin(tmp_path, bundle_path.with_name("cnn_v1.zp"), more)


@pytest.mark.parametrize(
    ("more", "commands", "message"),
    [
        (SCANNING.replace("13hz", "31Hz"), "", "switch is '31Hz'.*Did you mean"),
        (SCANNING.replace("13hz", "rest"), "", "no class for"),
        (SCANNING, '"13Hz" = "back"', "Remove it from"),
        (SCANNING.replace("left", "lfet"), "", "no actuator does. Did you mean 'left'"),
        ('[scanning]\nswitch = "13Hz"\nactions = []', "", "List 1 to 8"),
        (SCANNING + "release_s = 0.2", "", "out of range"),
    ],
)
def test_a_bad_section_is_refused_before_any_hardware(tmp_path, bundle_path, more, commands, message):
    with pytest.raises(ZonepilotError, match=message):
        armed_plugin(tmp_path, bundle_path, more, commands)
