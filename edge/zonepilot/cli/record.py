"""`zonepilot record`: the cues of a calibration, given in a terminal and saved as EDF+."""

import argparse
import json
import logging
import os
import shlex
import signal
import sys
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

from zonepilot.core.errors import ZonepilotError
from zonepilot.core.people import person_in_use
from zonepilot.core.portability import ending_signals
from zonepilot.core.recording import REST
from zonepilot.core.storage import write_atomically
from zonepilot.device.config import Config, load_config
from zonepilot.formats.edf import write_edf
from zonepilot.paradigms import PARADIGMS
from zonepilot.pipeline.bundle_file import load_bundle
from zonepilot.plugins.calibration.capture import Capture
from zonepilot.plugins.calibration.cued_recording import codes_to_show, record_cued

log = logging.getLogger(__name__)

MOST_ROUNDS = 200
ENDED_EARLY = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    parser.add_argument("--config", required=True, help="the device's TOML file, for its headset and lights")
    parser.add_argument("-o", "--output", required=True, type=Path, help="the EDF+ file to write")
    parser.add_argument("--paradigm", choices=tuple(PARADIGMS), help="default: the bundle's")
    parser.add_argument("--classes", help="what to cue, such as left,right; default: the bundle's, else [commands]")
    parser.add_argument("--rounds", type=int, help="how often each is cued; default: as in a calibration")


def run(arguments: argparse.Namespace) -> int:
    """Carry out the command, and return its exit status."""
    config = load_config(arguments.config)
    path = arguments.output
    _check_output(path)
    if arguments.rounds is not None and not 1 <= arguments.rounds <= MOST_ROUNDS:
        raise ZonepilotError(f"--rounds {arguments.rounds} is out of range. Use 1 to {MOST_ROUNDS}.")
    paradigm, classes = _task(config, arguments.paradigm, arguments.classes)
    codes_path = path.with_suffix(".codes.json")
    if codes := codes_to_show(config, paradigm, classes):
        _check_output(codes_path)
    with ExitStack() as restore:
        for number in ending_signals():
            restore.callback(signal.signal, number, signal.signal(number, _interrupt_once))
        print("Checking the electrodes. Then follow each cue; Ctrl-C saves and ends.", file=sys.stderr)
        recording, early = record_cued(config, paradigm, classes, _show, arguments.rounds)
        _ignore_ending_signals()
        # Both are saved before anything is printed, since the terminal may have gone.
        write_edf(recording, path)
        if codes:
            write_atomically(codes_path, json.dumps(codes.as_json(), indent=1).encode())
    if early:
        log.warning("The recording ended early: %s.", early)
    counts = ", ".join(f"{n} {kind}" for kind, n in sorted(Counter(event.kind for event in recording.events).items()))
    print(f"Wrote {path}: {recording.seconds:.0f} s; {counts}.")
    options = f"--paradigm {paradigm}"
    if codes:
        options += f" --codes {shlex.quote(str(codes_path))}"
    print(f"Next: zonepilot train {shlex.quote(str(path))} {options} -o me.zp")
    return ENDED_EARLY if early else 0


def _interrupt_once(*_: object) -> None:
    """End the recording. A second Ctrl-C, or a closed terminal's second SIGHUP, must not cut its saving short."""
    _ignore_ending_signals()
    raise KeyboardInterrupt


def _ignore_ending_signals() -> None:
    for number in ending_signals():
        signal.signal(number, signal.SIG_IGN)


def _check_output(path: Path) -> None:
    """Now, and not after the person has sat through it."""
    if path.exists():
        raise ZonepilotError(f"{path} exists, and a recording cannot be made again. Choose another name.")
    if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise ZonepilotError(f"Cannot write in {path.parent}. Choose a folder that exists and is writable.")


def _task(config: Config, paradigm: str | None, listed: str | None) -> tuple[str, tuple[str, ...]]:
    names = list(config.item_names)
    if paradigm is None:
        try:
            bundle = load_bundle(person_in_use(config.state_dir).bundle_path(config.bundle))
        except ZonepilotError as error:
            raise ZonepilotError(f"{error} To record without a bundle, give --paradigm.") from None
        paradigm, names = bundle.paradigm, names if PARADIGMS[bundle.paradigm].selects_items else list(bundle.classes)
    if listed is not None:
        names = [name.strip() for name in listed.split(",") if name.strip()]
    classes = tuple(dict.fromkeys(REST if name.casefold() == REST else name for name in names))
    if not set(classes) - {REST}:
        raise ZonepilotError("There is nothing to cue. Name the classes with --classes, such as left,right.")
    for name in set(classes) - {REST}:
        if "/" in name or not name.isprintable():
            raise ZonepilotError(f"{name!r} cannot be a label. Use a name without a slash or control characters.")
        PARADIGMS[paradigm].check_class(name)
    return paradigm, classes


def _show(capture: Capture) -> None:
    script = capture.script
    if cue := script.cue_at(capture.seconds):
        task = "rest: attend to nothing" if cue.name == REST else f"{PARADIGMS[script.paradigm].task} {cue.name}"
        bell = "\a" * sys.stderr.isatty()
        left_s = script.seconds - cue.start_s
        print(f"{bell}{left_s:4.0f} s left   {task}", file=sys.stderr, flush=True)
