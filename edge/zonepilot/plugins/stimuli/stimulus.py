"""What flicker, flashes and colours share as plugins: they show only while the device is armed or calibrating."""

import threading
from collections.abc import Callable
from typing import Any, ClassVar

from zonepilot.core.errors import ZonepilotError
from zonepilot.core.faults import Cause, Fault
from zonepilot.device.cues import Attend, Cue, CuesOver
from zonepilot.device.plugin import Context, Plugin
from zonepilot.hardware.gpio import claim_output, release
from zonepilot.plugins.stimuli.lights import Lights, Scene
from zonepilot.safety.supervisor import Mode, State

CHECK_S = 0.1  # the longest that lights stay on if every other thread hangs
HUNG_S = 1.0  # the control thread steps twenty times a second


class LightsPlugin(Plugin):
    """Makes its lights, on pins or on a screen, follow the device's state and calibration's cues."""

    section: ClassVar[str]  # a paradigm names it as its `lights_section`
    lights: Lights

    def __init__(self, settings: Any, context: Context) -> None:
        super().__init__(settings, context)
        self._lock = threading.Lock()
        self._cues_over = False
        self._reported: str | None = None
        self._closing = threading.Event()

    def light_names(self) -> tuple[str, ...]:
        return self.lights.names

    def open(self) -> None:
        self.lights.open()
        threading.Thread(target=self._watch, name="lights", daemon=True).start()

    def close(self) -> None:
        self._closing.set()
        with self._lock:
            self.lights.close()

    def on_state(self, state: State) -> None:
        self._follow()

    def on_cue(self, cue: Cue) -> None:
        if isinstance(cue, Attend):
            self.lights.cue(cue.name)
        elif isinstance(cue, CuesOver):
            self._cues_over = True
            self._follow()

    def _watch(self) -> None:
        """Going dark must not depend on the announcer, which another plugin or the log can hold up."""
        clock = self.context.clock
        while not self._closing.wait(clock.timeout_until(clock.now() + CHECK_S)):
            self._follow()

    def _follow(self) -> None:
        with self._lock:
            if self._closing.is_set():
                return
            state = self.context.state()
            if state.mode is not Mode.CALIBRATING:
                self._cues_over = False
            self.lights.show(self._names_to_show(state))
            if (problem := self.lights.problem) != self._reported:
                self._reported = problem
                self.context.report(self.section, Fault(Cause.OUTPUT, problem) if problem else None)

    def _names_to_show(self, state: State) -> tuple[str, ...]:
        hung = state.stepped_at is not None and self.context.clock.now() - state.stepped_at > HUNG_S
        if hung or self._cues_over:
            return ()
        lit = state.lit(self.lights.names)
        # The brain answers a flash only among others, so one item alone could never be selected.
        return self.lights.names if lit and self.context.paradigm.selects_items else lit


class Stimulus(LightsPlugin):
    """A paradigm's lights on pins."""

    make_lights: ClassVar[Callable[..., Lights]]  # takes the settings and a Scene

    def __init__(self, settings: Any, context: Context) -> None:
        super().__init__(settings, context)
        config = context.config
        where = f"{config.path}: [{self.section}]"
        if context.paradigm.lights_section != self.section:
            raise ZonepilotError(
                f"{where} is for {self._paradigms_served()} bundles, and {context.bundle_name} is for "
                f"{context.paradigm.name}. Remove the section."
            )
        names = config.item_names if context.paradigm.selects_items else context.trained.active_classes
        codes = None
        if context.paradigm.clocked:
            from zonepilot.decoders.cvep.codes import Codes  # only here: `zonepilot off` must not need the decoders

            codes = Codes.from_bundle(context.trained)
        scene = Scene(where, names, config.selection, context.mark, context.clock, codes)
        self.lights = type(self).make_lights(settings, scene)

    def _paradigms_served(self) -> str:
        from zonepilot.paradigms import PARADIGMS  # only here: `zonepilot off` must not need the decoders

        return " and ".join(name for name in PARADIGMS if PARADIGMS[name].lights_section == self.section)

    @classmethod
    def switch_off(cls, settings: Any) -> None:
        problems = []
        for name, pin in settings.pins.items():
            try:
                release(claim_output(pin, f"{name} light", settings.active_high))
            except ZonepilotError as error:  # the other lights must still go out
                problems.append(str(error))
        if problems:
            raise ZonepilotError(problems[0])
