"""Reads what can still be read of a configuration that does not load, so that a typing slip never prevents a stop."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from zonepilot.core.errors import ZonepilotError
from zonepilot.core.settings import Section, read_path, tidy_keys
from zonepilot.device.config import load_config, read_lines, top_level_names
from zonepilot.device.last_start import NamedSections, named_sections
from zonepilot.device.plugin_table import PLUGINS

_HEADER = re.compile(r"""\s*\[+\s*["']?([A-Za-z_][\w-]*)["']?\s*(\.)?""")
_OUTPUT_KEY = re.compile(r"^[ \t]*(?:driver|(?:\w+_)?pins?)[ \t]*=", re.MULTILINE | re.IGNORECASE)


@dataclass
class Salvage:
    """The sound parts of a configuration. Nothing is guessed: a section with a slip in it is left out whole."""

    path: Path
    state_dir: Path | None = None
    sections: NamedSections = field(default_factory=list)
    unreadable: list[str] = field(default_factory=list)  # the names of the sections that were left out
    problem: str | None = None  # why the whole would not load


def salvage_config(path: Path) -> Salvage:
    """Never raises."""
    try:
        config = load_config(path)
    except ZonepilotError as error:
        found = Salvage(path, problem=str(error))
    else:
        return Salvage(path, config.state_dir, named_sections(config))
    with suppress(ZonepilotError):
        for name, text in _pieces(read_lines(path)):
            if _hides_an_output(name.casefold(), text):
                found.unreadable.append("actuator")
            try:
                _take(found, tidy_keys(tomllib.loads(text), str(path)))
            except (ValueError, RecursionError, ZonepilotError):
                found.unreadable.append(_meant(name) if _HEADER.match(text) else name.casefold())
    found.unreadable = list(dict.fromkeys(found.unreadable))
    found.sections.sort(key=lambda named: named[0] != "actuator")
    return found


def _pieces(lines: list[str]) -> Iterator[tuple[str, str]]:
    """Each line before the first section by itself, then each section with its own tables, and their names."""
    name = None
    piece: list[str] = []
    for line in lines:
        header = _HEADER.match(line)
        if header and not (header[2] and header[1] == name):
            if name:
                yield name, "".join(piece)
            name = header[1]
            piece = []
        if name:
            piece.append(line)
        else:
            yield line.partition("=")[0].strip(), line
    if name:
        yield name, "".join(piece)


def _hides_an_output(name: str, text: str) -> bool:
    """A section whose heading is broken or gone joins the one before, which then has keys that are not its own."""
    if name == "actuator" or name in PLUGINS:  # these refuse such keys when they are read
        return False
    return len(_OUTPUT_KEY.findall(text)) > (1 if name == "headset" else 0)


def _take(found: Salvage, document: dict[str, Any]) -> None:
    folder = found.path.absolute().parent
    for name, value in document.items():
        where = f"{found.path}: [{name}]"
        if name == "state_dir":
            found.state_dir = read_path(value, where, folder)
        elif name == "actuator" or name in PLUGINS:
            tables = value if isinstance(value, list) else [value]
            found.sections += [(name, Section(tidy_keys(table, where), where, folder)) for table in tables]
        elif isinstance(value, dict | list) and name not in top_level_names():
            found.unreadable.append(_meant(name))


def _meant(heading: str) -> str:
    """The section's name. A misspelt heading may be any output's, so it counts as an actuator's."""
    name = heading.casefold()
    return name if name in top_level_names() else "actuator"
