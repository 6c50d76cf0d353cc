"""The device's one TOML file. Each driver and plugin reads its own table, and refuses keys that it lacks."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from zonepilot.core import text
from zonepilot.core.errors import ZonepilotError, suggest
from zonepilot.core.settings import LONGEST_SHOWN, Section, brief, read_table, tidy_keys
from zonepilot.device.call_settings import CallSettings
from zonepilot.device.mode_settings import ModeSettings
from zonepilot.device.plugin_table import PLUGINS
from zonepilot.device.rider_settings import RiderSettings
from zonepilot.safety.chair import Chair
from zonepilot.safety.limits import Drive, for_chair

MAX_CHARACTERS = 1_000_000
LONGEST_EXPLAINED = 500  # characters of a line that are searched for a usual slip
_DEEP_KEY = re.compile(r"(?:[^.=#]*+\.){100}")
_SLIPS = {
    r"[\u201c\u201d\u201e\u2018\u2019]": 'Use straight quotation marks: "like this".',
    r'=\s*"[^"]*\\': "Write a path with forward slashes, or in 'single quotes'.",
    r"=\s*-?\d+,\d+": "Write decimals with a point: 0.3.",
    r"(?i)=\s*(true|false|yes|no|on|off)\s*(#|$)": "Write true or false, in lower case.",
    r"=\s*[A-Za-z/~]": 'Put text in quotation marks: "like this".',
    r"^```": "Delete the lines of backticks, which came with the copied text.",
    r"^;|^//": "Begin a comment with #.",
}


@dataclass(frozen=True)
class _Top:
    bundle: Path
    state_dir: Path
    bench: bool = False
    commands: Mapping[str, str] = field(default_factory=dict)
    drive: Drive = field(default_factory=Drive)
    chair: Chair | None = None
    rider: RiderSettings | None = None
    call: CallSettings | None = None


def top_level_names() -> tuple[str, ...]:
    """Every key and section that a configuration may have."""
    return (*_Top.__annotations__, "headset", "actuator", "selection", "mode", *PLUGINS)


@dataclass(frozen=True)
class Config:
    """A configuration whose top level has been checked. Drivers and plugins check their own sections."""

    path: Path
    bundle: Path
    state_dir: Path
    bench: bool
    commands: Mapping[str, str]
    drive: Drive
    headset: Section
    actuators: tuple[Section, ...]
    selection: Mapping[str, Any]
    sections: Mapping[str, tuple[Section, ...]]  # of each plugin that is configured
    rider: RiderSettings | None = None
    call: CallSettings | None = None
    modes: tuple[ModeSettings, ...] = ()
    chair: Chair | None = None

    @property
    def command_names(self) -> tuple[str, ...]:
        """Each class or item that is mapped, in `[commands]` or in any mode, as it is first spelt."""
        spelling: dict[str, str] = {}
        for name in (*self.commands, *(name for mode in self.modes for name in mode.commands)):
            spelling.setdefault(name.casefold(), name)
        return tuple(spelling.values())

    @property
    def switch_names(self) -> tuple[str, ...]:
        """The class or item that selects in `[scanning]`, if there is one."""
        names = (str(section.table.get("switch", "")).strip() for section in self.sections.get("scanning", ()))
        return tuple(filter(None, names))

    @property
    def item_names(self) -> tuple[str, ...]:
        """Each class or item that does something: the mapped ones, and scanning's switch."""
        return (*self.command_names, *self.switch_names)

    @property
    def parts(self) -> Mapping[str, Section]:
        """The first section of each plugin that is configured."""
        return {name: sections[0] for name, sections in self.sections.items()}


def load_config(path: str | PathLike[str]) -> Config:
    """Read a device's TOML file. Paths in it are relative to its folder."""
    path = Path(path)
    document = tidy_keys(_parse(path), str(path))
    folder = path.absolute().parent
    valid = top_level_names()
    for key in document:
        if key not in valid:
            raise ZonepilotError(f"{path} has no key or section {brief(key)}. {suggest(key, valid)}")
    for needed in ("headset", "actuator"):
        if not document.get(needed):
            raise ZonepilotError(f"{path} has no [{needed}] section. Add one; deploy/examples shows how.")

    def section(name: str, table: object) -> Section:
        where = f"{path}: [{name}]"
        return Section(tidy_keys(table, where), where, folder)

    def repeated(name: str) -> tuple[Section, ...]:
        tables = document[name] if isinstance(document[name], list) else [document[name]]
        return tuple(section(name, table) for table in tables)

    top = read_table(_Top, {k: v for k, v in document.items() if k in _Top.__annotations__}, f"{path}:", folder)
    top = replace(top, drive=_drive_of(top, document, path))
    return Config(
        path=path,
        **vars(top),
        headset=section("headset", document["headset"]),
        actuators=repeated("actuator"),
        selection=section("selection", document.get("selection", {})).table,
        sections={name: repeated(name) for name in PLUGINS if document.get(name, []) != []},
        modes=tuple(section.read(ModeSettings) for section in repeated("mode")) if "mode" in document else (),
    )


def read_lines(path: Path) -> list[str]:
    """The file's lines, as TOML wants them."""
    lines = []
    size = 0
    for line in text.lines(path):
        if (size := size + len(line)) > MAX_CHARACTERS:
            raise ZonepilotError(f"{path} is too large for a configuration. Check the path given to --config.")
        lines.append(_plain_margins(line))
    return lines


def _drive_of(top: _Top, document: Mapping[str, Any], path: Path) -> Drive:
    """`[drive]`, with the defaults and units that `[chair]` and `[[lidar]]` bring."""
    assisted = document.get("lidar", []) != []
    if top.chair:
        top.chair.check(f"{path}: [chair]")
    elif assisted:
        raise ZonepilotError(
            f"{path} has a [[lidar]] but no [chair], so nothing knows what must fit through a door. "
            "Add [chair], with length_m, width_m, track_m and top_speed_m_s."
        )
    where = f"{path}: [drive]"
    return for_chair(top.drive, tidy_keys(document.get("drive", {}), where), top.chair, assisted, where)


def _parse(path: Path) -> dict[str, Any]:
    lines = read_lines(path)
    for number, line in enumerate(lines, 1):
        if _DEEP_KEY.match(line):  # the TOML reader's time grows with the square of a key's depth
            raise ZonepilotError(f"{path}, line {number} has a key with far too many dots. Mend that line.")
    try:
        return tomllib.loads("".join(lines))
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        number = min(int(place[1]), len(lines)) if place else len(lines)
        line = lines[number - 1].strip()[:LONGEST_EXPLAINED]
        remedy = next((remedy for slip, remedy in _SLIPS.items() if re.search(slip, line)), "Mend that line.")
        shown = line.partition("=")[0] + "= ..." if "password" in line.casefold() else line[:60]
        reason = str(error).partition(";")[0][:LONGEST_SHOWN]
        raise ZonepilotError(f"{path}, line {number}, {shown!r}, is not valid TOML: {reason}. {remedy}") from None


def _plain_margins(line: str) -> str:
    """Text pasted from a web page has no-break spaces. Those outside quotes can only mean a space."""
    if "\u00a0" not in line:
        return line
    # A quotation that is never closed runs to the end of the line, so no character is read twice.
    return re.sub(r"""("(?:\\.|[^"\\])*+"?|'[^']*+'?)|\u00a0""", lambda found: found[1] or " ", line)
