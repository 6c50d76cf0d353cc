"""`zonepilot monitor`. It only asks the running device, so closing it changes nothing."""

import argparse
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from zonepilot.cli.status_words import UNDELIVERED_CALL, notes
from zonepilot.core.errors import ZonepilotError
from zonepilot.device.config import Config, load_config
from zonepilot.plugins.remote.client import ctl

REFRESH_S = 0.25
BAR_CELLS = 30
_STATE_STYLES = {"armed": "black on green", "fault": "white on red", "calibrating": "black on cyan"}
_NOTE_STYLES = {
    "mode": "cyan",
    "fault": "red",
    "awaited": "cyan",
    "pause": "yellow",
    "assistance": "yellow",
    "cue": "cyan",
    "scanning": "cyan",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    parser.add_argument("--config", required=True, help="the device's TOML file")
    parser.add_argument("--once", action="store_true", help="print one view and exit, as when not on a terminal")


def run(arguments: argparse.Namespace) -> int:
    """Carry out the command, and return its exit status."""
    config = load_config(arguments.config)
    console = Console()
    first = view(ctl(config, "electrodes"))
    if arguments.once or not console.is_terminal:
        console.print(first)
        return 0
    footer = Text("\nCtrl-C closes this view. It does not stop the device.", "dim")
    with suppress(KeyboardInterrupt), Live(first, console=console, auto_refresh=False, screen=True) as live:
        while True:
            live.update(Group(_look(config), footer), refresh=True)
            time.sleep(REFRESH_S)
    return 0


def _look(config: Config) -> RenderableType:
    try:
        return view(ctl(config, "electrodes"))
    except ZonepilotError as error:  # it may be restarting
        return Text(str(error), "red")


def view(status: Mapping[str, Any]) -> RenderableType:
    """Everything goes through Text, so that no name is read as markup."""
    state = Text.assemble((f" {status['state'].upper()} ", f"bold {_STATE_STYLES.get(status['state'], 'reverse')}"))
    for key in ("parked", "standby", "calling"):
        if status.get(key):
            state.append(f" {key.upper()} ", "bold black on yellow")
    if status["command"]:
        state.append(f"  {status['action'] or 'no action'}, on {status['command']}", "bold")
    lines = [Text(note, _NOTE_STYLES.get(key, "")) for key, note in notes(status).items() if key != "command"]
    warnings = [*status["warnings"], *(["an obstacle blocks forward"] if status.get("obstacle") else [])]
    if status.get("call_undelivered"):
        warnings.append(UNDELIVERED_CALL)
    if status["recorder"] not in ("on", "off"):
        warnings.append(f"the recorder is {status['recorder']}")
    if not status["personal"]:
        warnings.append("not fitted to a person, so it drives at half speed")
    lines += [Text(f"warning: {warning}", "yellow") for warning in warnings]
    return Group(state, *lines, "", _scores(status), "", _electrodes(status["electrodes"]))


def _scores(status: Mapping[str, Any]) -> RenderableType:
    if not status["scores"]:
        return Text("No scores.", "dim")
    table = Table("Class", "Score", "", box=None, pad_edge=False)
    for name, score in status["scores"].items():
        style = "green" if name == status["command"] else ""
        table.add_row(Text(name), f"{score:5.2f}", Text("#" * round(score * BAR_CELLS)), style=style)
    return table


def _electrodes(electrodes: Sequence[Mapping[str, Any]]) -> RenderableType:
    if not electrodes:
        return Text("No EEG.", "dim")
    table = Table("Electrode", "Verdict", "EEG µV", "Mains µV", "Offset mV", box=None, pad_edge=False)
    for column in table.columns[2:]:
        column.justify = "right"
    advice: dict[str, list[str]] = {}
    for electrode in electrodes:
        style = "green" if not electrode["advice"] else "yellow" if electrode["usable"] else "bold red"
        figures = (
            f"{value:z.1f}" for value in (electrode["rms_uv"], electrode["mains_uv"], electrode["offset_uv"] / 1e3)
        )
        table.add_row(Text(electrode["name"]), Text(electrode["verdict"], style), *figures)
        advice.setdefault(electrode["advice"], []).append(electrode["name"])
    return Group(table, *(Text(f"{', '.join(names)}: {text}") for text, names in advice.items() if text))
