"""`zonepilot ctl`. It imports nothing heavy: a stop should not wait for NumPy."""

import argparse
import json
import logging
from pathlib import Path

from zonepilot.cli.status_words import UNDELIVERED_CALL, notes
from zonepilot.core.errors import ZonepilotError
from zonepilot.device.salvage import salvage_config
from zonepilot.plugins.remote.finding import find_and_send

log = logging.getLogger(__name__)

ALWAYS_ALLOWED = ("stop", "park", "standby", "status", "call", "acknowledge")
NEED_A_SOUND_FILE = ("arm", "calibrate", "restore")  # whoever edited it may believe that the edit is in force
CALL_REASONS = {
    "rider": "the rider asks for help",
    "no-control": "the rider has had no control for too long",
    "carer": "it was asked for with `ctl call`",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    parser.add_argument("request", choices=(*ALWAYS_ALLOWED, *NEED_A_SOUND_FILE))
    parser.add_argument("--config", required=True, help="the device's TOML file")
    parser.add_argument("--json", action="store_true", help="print the status as JSON")


def run(arguments: argparse.Namespace) -> int:
    """Carry out the command, and return its exit status."""
    found = salvage_config(Path(arguments.config))
    if found.problem and arguments.request in NEED_A_SOUND_FILE:
        raise ZonepilotError(found.problem)
    status = find_and_send(found, arguments.request)
    if found.problem:
        log.warning("%s The device goes on with the configuration that it started with.", found.problem)
    if arguments.json:
        print(json.dumps(status))
        return 0
    print(", ".join([status["state"], *(key for key in ("parked", "standby") if status.get(key))]))
    if status.get("person"):
        print(f"person: {status['person']}")
    if status.get("standby"):
        print(f"because: {status['because']}")
    if status.get("calling"):
        print(f"calling: {CALL_REASONS[status['call_reason']]}. End it with: zonepilot ctl acknowledge")
    if status.get("call_undelivered"):
        print(f"calling: {UNDELIVERED_CALL}")
    for note in notes(status).values():
        print(note)
    if status.get("obstacle"):
        print("obstacle: forward is blocked")
    if status["recorder"] not in ("on", "off"):
        print(f"recorder: {status['recorder']}")
    for warning in status["warnings"]:
        print(f"warning: {warning}")
    return 0
