"""A program written against the first release keeps working, and what that release stored still opens.

`fixtures/released_surface.json` describes that release. It is never made again: a later release adds a file.
"""

import argparse
import json
import shutil
import subprocess
import sys
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest

from tests.support import surface
from tests.support.bench import DRY_RUN
from tests.support.people import CLASSES, person
from tests.support.running import running, write_config
from tests.support.sources import CAP_15, early_and_late
from zonepilot import ctl, load_bundle, load_config, read_recording, replay
from zonepilot.actuators import ACTUATORS
from zonepilot.cli import COMMANDS
from zonepilot.cli.main import main
from zonepilot.decoders.cvep.codes import Codes
from zonepilot.device.plugin_table import PLUGINS
from zonepilot.formats.edf import write_edf
from zonepilot.headsets import HEADSETS
from zonepilot.intents.pooling import PoolingSettings
from zonepilot.intents.selection import SelectionOptions
from zonepilot.paradigms import PARADIGMS
from zonepilot.safety.limits import Drive
from zonepilot_trainer.cli import COMMANDS as TRAINER_COMMANDS
from zonepilot_trainer.cli.reproduce import experiment_parser
from zonepilot_trainer.emulators.cyton import EmulatedCyton
from zonepilot_trainer.head.zone_file import load_zone
from zonepilot_trainer.methods import METHODS
from zonepilot_trainer.simulation.dipoles import oddball
from zonepilot_trainer.simulation.flashes import FlashWatcher

FIXTURES = Path(__file__).parent / "fixtures"
RELEASED = json.loads((FIXTURES / "released_surface.json").read_text())


def resolve(name):
    """The object at `package.module:outer.inner`."""
    module, _, path = name.partition(":")
    found = import_module(module)
    for attribute in path.split("."):
        found = getattr(found, attribute)
    return found


def broken_calls(released, today):
    """How a call that fitted the released parameters could fail with today's."""
    if released is None:
        return []
    then = {each["name"]: each for each in released}
    now = {each["name"]: each for each in today}
    order_then = [name for name in then if then[name]["positional"]]
    order_now = [name for name in now if now[name]["positional"]]
    problems = [f"{name} is gone" for name in then if name not in now]
    problems += [f"{name} must now be given" for name in now if now[name]["required"] > was_required(then, name)]
    if order_now[: len(order_then)] != order_then:
        problems.append(f"the order was {order_then}")
    return problems


def was_required(released, name):
    return released.get(name, {}).get("required", False)


@pytest.mark.parametrize(
    ("today", "fits"),
    [
        (lambda a, b=1, c=2: None, True),
        (lambda a=0, b=1, *, c=2: None, True),
        (lambda a: None, False),
        (lambda a, b: None, False),
        (lambda a, c=2, b=1: None, False),
        (lambda a, *, b=1: None, False),
        (lambda a, b=1, *, c: None, False),
    ],
)
def test_the_comparison_of_signatures_tells_an_addition_from_a_break(today, fits):
    released = surface.parameters(lambda a, b=1: None)
    assert (broken_calls(released, surface.parameters(today)) == []) == fits


@pytest.mark.parametrize("name", RELEASED["names"])
def test_each_public_name_takes_the_arguments_that_it_took(name):
    assert broken_calls(RELEASED["names"][name], surface.parameters(resolve(name))) == []


@pytest.mark.parametrize("package", RELEASED["exported"])
def test_each_package_exports_what_it_did(package):
    assert set(RELEASED["exported"][package]) <= set(import_module(package).__all__)


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_each_command_takes_the_flags_that_it_took(command):
    if command.startswith("reproduce "):
        parser = experiment_parser(command.removeprefix("reproduce "))
    else:
        parser = argparse.ArgumentParser()
        import_module((COMMANDS | TRAINER_COMMANDS)[command][0]).add_arguments(parser)
    released = RELEASED["commands"][command]
    today = surface.command_line(parser)
    assert set(released) <= set(today)
    for name, now in today.items():
        assert now["required"] <= was_required(released, name), name
    for name, then in released.items():
        assert today[name]["takes_value"] == then["takes_value"], name
        assert not today[name]["choices"] or set(then["choices"]) <= set(today[name]["choices"]), name


def test_each_method_keeps_its_name_and_its_paradigms():
    for name, paradigms in RELEASED["methods"].items():
        assert all(METHODS[name].serves(PARADIGMS[paradigm]) for paradigm in paradigms), name


def test_the_starters_can_be_rebuilt_as_a_program(tmp_path):
    subprocess.run([sys.executable, "-m", "zonepilot_trainer.starters", str(tmp_path)], check=True)
    assert {"cyton.zp", "cyton-stock.zp", "unicorn.zp"} <= {path.name for path in tmp_path.iterdir()}


def settings_of(table):
    section, _, driver = table.partition(" ")
    if driver and section != "selection":
        return {"headset": HEADSETS, "actuator": ACTUATORS}[section][driver].Settings
    plain = {"drive": Drive, "selection p300": SelectionOptions, "selection erp": PoolingSettings}
    return plain.get(table) or PLUGINS[section].Settings


@pytest.mark.parametrize("table", RELEASED["configuration"])
def test_each_table_of_the_configuration_has_its_keys_and_needs_no_more(table):
    released = RELEASED["configuration"][table]
    today = surface.table_keys(settings_of(table))
    assert set(released) <= set(today)
    assert [key for key, required in today.items() if required > released.get(key, False)] == []


def test_the_top_of_the_configuration_has_its_keys(tmp_path):
    more = "[drive]\nspeed = 0.25\n[selection]\npool = 2\n"
    config = load_config(write_config(tmp_path, "me.zp", top="bench = true", more=more))
    assert (config.bundle, config.state_dir, config.bench) == (tmp_path / "me.zp", tmp_path / "state", True)
    assert (config.commands["13Hz"], config.drive.speed, config.selection) == ("forward", 0.25, {"pool": 2})


def write_inputs(folder):
    """Simulated files for the commands in `RELEASED["json"]`."""
    shutil.copytree(FIXTURES, folder, dirs_exist_ok=True)
    write_edf(person().session(CLASSES, 3, trial_s=3.5, gap_s=0.25), folder / "flicker.edf")
    channels = load_bundle(FIXTURES / "zone-evoked_v1.zp").channels
    items = ["a", "b", "c", "d"]
    flashes = FlashWatcher(channels, 128.0).session(items, [{item} for item in items], repetitions=8)
    write_edf(flashes, folder / "flashes.edf")
    write_edf(oddball(CAP_15, early_and_late(0), targets=30, response_uv=30), folder / "oddball.edf")
    write_config(folder, "simulated_ssvep_v1.zp", actuator=DRY_RUN)


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    write_inputs(folder)
    return folder


@pytest.mark.parametrize("command", RELEASED["json"])
def test_each_command_prints_the_json_keys_that_it_did(command, inputs, monkeypatch):
    monkeypatch.chdir(inputs)
    assert set(RELEASED["json"][command]) - surface.printed_keys(main, command.split()) == set()


def test_the_status_has_its_keys_and_a_stored_calibration_is_in_use(tmp_path):
    shutil.copytree(FIXTURES / "simulated_state_v1", tmp_path / "state")
    headset = 'driver = "cyton"\nport = "cyton"\nchannels = ["-", "-", "-", "-", "P7", "P8", "O1", "O2"]'
    config = write_config(tmp_path, "state/base.zp", headset, DRY_RUN)
    assert not load_bundle(tmp_path / "state/base.zp").personal
    with EmulatedCyton(tmp_path / "cyton", person().read), running(config):
        status = ctl(load_config(config), "status")
    assert set(RELEASED["status"]) <= set(status)
    assert status["personal"]


@pytest.mark.parametrize("path", sorted(FIXTURES.rglob("*.zp")), ids=lambda path: path.name)
def test_each_stored_bundle_opens_and_decodes(path):
    bundle = load_bundle(path)
    noise = person(bundle.rate_hz, bundle.channels).session(["rest"], 1, trial_s=5.0)
    if bundle.paradigm == "cvep":  # it cannot be decoded without the lights' clock
        noise = replace(noise, cycles_s=tuple(Codes.from_bundle(bundle).cycle_s * number for number in range(6)))
    assert len(list(replay(bundle, noise))) >= 20


def test_a_stored_record_and_a_stored_zone_open():
    assert read_recording(FIXTURES / "simulated_drive_v1.zpr").seconds > 1
    assert load_zone(FIXTURES / "hand_areas_zone_v1.json").centres_mm
