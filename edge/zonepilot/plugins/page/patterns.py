"""What a browser is to draw for each paradigm. `static/patterns.js` turns it into a level for every frame."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from zonepilot.core.bundle import Bundle
from zonepilot.core.errors import ZonepilotError
from zonepilot.core.recording import CYCLE
from zonepilot.decoders.cvep.codes import Codes
from zonepilot.decoders.ssvep.lines import flicker_hz
from zonepilot.paradigms import PARADIGMS
from zonepilot.plugins.stimuli.flashes import FEWEST_ITEMS, POINT_S, FlashSettings
from zonepilot.plugins.stimuli.flicker import check_frequencies


@dataclass(frozen=True)
class Pattern:
    """The lights of one bundle."""

    names: tuple[str, ...]  # the classes or items, each with a light
    drawing: Mapping[str, Any]  # JSON values: the kind of pattern, and its figures
    marks: frozenset[str] = frozenset()  # the labels that the browser may report
    flickers: bool = True  # more than three flashes a second


NO_LIGHTS = Pattern((), {}, flickers=False)


def screen_pattern(bundle: Bundle, commands: Sequence[str], where: str) -> Pattern:
    """The pattern that shows this bundle's stimuli. `commands` are the items that do something."""
    section = PARADIGMS[bundle.paradigm].lights_section
    if section not in _PATTERNS:
        raise ZonepilotError(f"{where} has no lights to show for a {bundle.paradigm} bundle. Remove `stimuli`.")
    return _PATTERNS[section](bundle, commands, where)


def _flicker(bundle: Bundle, commands: Sequence[str], where: str) -> Pattern:
    names = bundle.active_classes
    check_frequencies(names, where)
    return Pattern(names, {"kind": "flicker", "hz": [flicker_hz(name) for name in names]})


def _codes(bundle: Bundle, commands: Sequence[str], where: str) -> Pattern:
    codes = Codes.from_bundle(bundle)
    names = bundle.active_classes
    bits = [[int(bit) for bit in codes.bits[name]] for name in names]
    drawing = {"kind": "codes", "codes": bits, "rate_hz": codes.rate_hz, "depth": codes.depth}
    return Pattern(names, drawing, frozenset({CYCLE}))


def _flashes(bundle: Bundle, commands: Sequence[str], where: str) -> Pattern:
    """Spare lights with no command make up the number, because the brain answers only a flash that is rare."""
    spares = [f"spare{number}" for number in range(1, FEWEST_ITEMS - len(commands) + 1)]
    names = (*commands, *spares)
    drawing = {"kind": "flashes", "on_s": FlashSettings.on_s, "off_s": FlashSettings.off_s, "point_s": POINT_S}
    return Pattern(names, drawing, frozenset(f"flash/{name}" for name in names), flickers=False)


_PATTERNS: dict[str | None, Callable[[Bundle, Sequence[str], str], Pattern]] = {
    "flicker": _flicker,
    "coded_light": _codes,
    "flashes": _flashes,
}
