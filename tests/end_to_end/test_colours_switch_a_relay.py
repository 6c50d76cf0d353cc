import json
from dataclasses import replace
from itertools import pairwise

import pytest

from tests.support.running import running, wait_for
from zonepilot import save_bundle
from zonepilot.cli.main import main
from zonepilot.formats.edf import write_edf
from zonepilot.safety.supervisor import Mode, Request
from zonepilot_trainer.demo.colours import CHANNELS, CONFIG, RELAY_PIN
from zonepilot_trainer.emulators.colour_room import ColourRoom
from zonepilot_trainer.emulators.cyton import RATE_HZ, EmulatedCyton
from zonepilot_trainer.options import TrainOptions
from zonepilot_trainer.simulation.colours import ColourWatcher
from zonepilot_trainer.training import train


def watcher():
    return ColourWatcher(CHANNELS, RATE_HZ, seed=1, response_uv=30)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("colours")
    save_bundle(train([watcher().session(20, 1.0)], TrainOptions("erp")), folder / "simulated.zp")
    (folder / "device.toml").write_text(CONFIG)
    return folder


def test_green_switches_the_relay_on_and_red_switches_it_off(folder):
    with (
        ColourRoom(watcher()) as room,
        EmulatedCyton(folder / "cyton", room.read),
        running(folder / "device.toml") as device,
    ):

        def switched(on):
            # A stalled machine rightly faults the device, which also opens the relay: arm it and try again.
            if device.state.mode is Mode.DISARMED:
                device.request(Request.ARM).result()
            return device.state.command == room.wanted and room.is_high(RELAY_PIN) == on

        def red_undid_green():
            room.wanted = "green"
            wait_for(lambda: switched(True), 60)
            armed_at = device.state.armed_at
            room.wanted = "red"
            wait_for(lambda: switched(False), 60)
            return device.state.armed_at == armed_at  # or else a fault may have opened it

        assert not room.is_high(RELAY_PIN)
        wait_for(red_undid_green, 120)
        assert {("green", True), ("red", True)} <= set(room.showings)


@pytest.mark.parametrize("pool", [1, 3])
def test_replay_takes_every_annotation_for_a_stimulus_and_ignores_its_text(folder, capsys, pool):
    recording = watcher().watch(["red"] * 3 + ["rest"] * 6 + ["blue"] * 3)
    write_edf(recording.with_events([replace(e, label="green") for e in recording.events]), folder / "shown.edf")
    assert main(["replay", str(folder / "simulated.zp"), str(folder / "shown.edf"), "--jsonl", f"--pool={pool}"]) == 0
    lines = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    answers = [after["command"] for line, after in pairwise(lines) if "stimulus" in line][pool - 1 :: pool]
    assert answers == (["red"] * 3 + [None] * 6 + ["blue"] * 3)[::pool]
