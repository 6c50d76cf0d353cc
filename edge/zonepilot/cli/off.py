"""`zonepilot off`. It needs no bundle, headset, state_dir or sound configuration: any may be why the device died."""

import argparse
from contextlib import suppress
from pathlib import Path

from zonepilot.core.errors import ZonepilotError
from zonepilot.core.settings import Section
from zonepilot.device import last_start
from zonepilot.device.last_start import NamedSections
from zonepilot.device.plugin_table import PLUGINS
from zonepilot.device.salvage import Salvage, salvage_config
from zonepilot.plugins.remote.finding import find_and_send


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    parser.add_argument("--config", required=True, help="the device's TOML file")


def run(arguments: argparse.Namespace) -> int:
    """Stop the running device, or else put each of its outputs in its safe state."""
    found = salvage_config(Path(arguments.config))
    with suppress(ZonepilotError):
        find_and_send(found, "stop")
        print("The device is running and holds its outputs, so it was told to stop.")
        return 0
    state_dir, noted = _left_by_a_killed_device(found)
    problems = _switch_off(noted)
    others = _switch_off([named for named in found.sections if named not in noted])
    if not noted:  # otherwise the note has said what was running, and later edits cannot have switched anything on
        problems += others + _left_out(found)
    if problems:
        raise ZonepilotError(f"Not every output could be switched off. {' '.join(dict.fromkeys(problems))}")
    if state_dir:
        last_start.forget(state_dir)
    print("Every output is off.")
    return 0


def _left_by_a_killed_device(found: Salvage) -> tuple[Path | None, NamedSections]:
    for state_dir in (found.state_dir, *last_start.started_from(found.path)):
        if state_dir and (noted := last_start.noted_sections(state_dir, found.path)):
            return state_dir, noted
    return None, []


def _left_out(found: Salvage) -> list[str]:
    """The configuration's slip, if it may have hidden an output."""
    hidden = any(name == "actuator" or name in PLUGINS for name in found.unreadable)
    return [found.problem] if found.problem and (hidden or not found.sections) else []


def _switch_off(sections: NamedSections) -> list[str]:
    problems = []
    for name, section in sections:
        try:
            if name == "actuator":
                _stop(section)
            elif name != "page":  # a screen goes dark by itself, and its plugin would load the numerical libraries
                _darken(name, section)
        except Exception as error:  # whatever ails one output, the others must still go off
            problems.append(f"{str(error).rstrip('.')}.")
    return problems


def _stop(section: Section) -> None:
    from zonepilot.actuators import make_actuator  # only here: a running device is told to stop without waiting for it

    make_actuator(section).switch_off()


def _darken(name: str, section: Section) -> None:
    kind = PLUGINS[name]
    if kind.has_outputs():
        kind.switch_off(kind.read_settings([section]))
