"""Calibration as a plugin: it gives the cues, and puts the fit in use or says why not."""

import logging
import threading
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any

from zonepilot.core.errors import ZonepilotError
from zonepilot.core.recording import Event
from zonepilot.core.settings import Range
from zonepilot.core.tick import Tick
from zonepilot.device.cues import Attend, CalibrationEnded, CuesOver
from zonepilot.device.plugin import Context, CtlCommands, Plugin, Stream
from zonepilot.headsets.base import Block
from zonepilot.plugins.calibration.attempt import Attempt
from zonepilot.plugins.calibration.capture import Capture
from zonepilot.plugins.calibration.outcome import Outcome
from zonepilot.plugins.calibration.script import write_script
from zonepilot.plugins.calibration.store import FitStore
from zonepilot.safety.supervisor import Mode, Request, State

log = logging.getLogger(__name__)

CANCELLED = Outcome("it was cancelled")
BUSY = "a fit is being saved. Try again in a moment"


@dataclass(frozen=True)
class CalibrationSettings:
    """The `[calibration]` section."""

    keep_recordings: Annotated[int, Range(0, 1000)] = 10


class Calibration(Plugin):
    """Runs an attempt while the device is calibrating, and keeps the fits."""

    Settings = CalibrationSettings

    def __init__(self, settings: CalibrationSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._store = FitStore(context.person.folder, context.trained, context.person.false_per_minute)
        self._stream: Stream | None = None
        self._stream_samples = 0
        self._attempt: Attempt | None = None
        self._began_s: float | None = None  # of the attempt, on the stream's clock
        self._worker: threading.Thread | None = None
        self._outcome: Outcome | None = None
        self._note: str | None = None  # of the stored fit, until an attempt has something newer to say
        self._saving = threading.Lock()
        self._cued: str | None = None
        self._calibrating = False
        try:
            context.use_fit(self._store.load())
        except ZonepilotError as error:
            self._note = f"the saved fit is not in use: {str(error).rstrip('.')}"
            log.warning("Calibration: %s.", self._note)
            context.use_fit(self._store.as_trained())

    @property
    def capture(self) -> Capture | None:
        """The script and the EEG of the latest attempt, however it ended."""
        return self._attempt.capture if self._attempt else None

    def close(self) -> None:
        if self._attempt and self._worker:
            self._attempt.end(CANCELLED)
            self._worker.join(timeout=2)

    def refusal(self, request: Request) -> str | None:
        return BUSY if self._saving.locked() else None

    def ctl_commands(self) -> CtlCommands:
        return {"restore": self._restore}

    def status(self) -> Mapping[str, Any]:
        attempt = self._attempt
        outcome = self._outcome
        return {
            "cue": attempt.cue if attempt and self.context.state().mode is Mode.CALIBRATING else None,
            "calibration": outcome.word if outcome else None,
            "calibration_detail": outcome.detail if outcome else self._note,
        }

    def on_state(self, state: State) -> None:
        was_calibrating = self._calibrating
        self._calibrating = state.mode is Mode.CALIBRATING
        if self._calibrating:
            if not was_calibrating:
                self._begin()
        elif self._attempt and not self._outcome:
            ending = (
                Outcome(f"it was cut short by a fault ({state.latched_fault})") if state.latched_fault else CANCELLED
            )
            if self._attempt.end(ending) is ending:
                self._announce(ending)

    def on_stream(self, stream: Stream) -> None:
        self._stream = stream
        self._stream_samples = 0
        if self._attempt and self._began_s is not None:
            self._attempt.end(Outcome("the EEG broke off. Check the headset's link, and try again"))

    def on_block(self, block: Block) -> None:
        assert self._stream
        self._stream_samples += block.lost_before
        if attempt := self._attempt:
            if not attempt.capture.seconds:
                self._began_s = self._stream_samples / self._stream.rate_hz
            attempt.add(block)
            self._show(attempt, attempt.cue)
        self._stream_samples += block.eeg_uv.shape[1]

    def on_marker(self, event: Event) -> None:
        if (attempt := self._attempt) and self._began_s is not None:
            attempt.mark(event, self._began_s)

    def on_tick(self, tick: Tick) -> None:
        if attempt := self._attempt:
            attempt.note(tick)

    def _begin(self) -> None:
        assert self._stream  # the device calibrates only once EEG has arrived
        context = self.context
        names = context.trained.classes
        if context.paradigm.selects_items:
            names = context.light_names() or context.config.item_names
        script = write_script(context.paradigm.name, names)
        stream = replace(self._stream, bundle=context.fit())
        self._attempt = self._began_s = self._outcome = self._note = None
        self._attempt = attempt = Attempt(script, self._store.base_to_refit, stream, context.config.selection)
        self._worker = threading.Thread(target=self._work, args=(attempt,), name="calibration", daemon=True)
        self._worker.start()

    def _show(self, attempt: Attempt, cue: str | None) -> None:
        if cue != self._cued:
            self._cued = cue
            names = attempt.capture.script.names
            self.context.cue(Attend(cue, names.index(cue) if cue in names else None))

    def _work(self, attempt: Attempt) -> None:
        try:
            outcome = attempt.outcome()
        except Exception as error:  # the device must not be left calibrating for ever
            log.exception("Calibration failed.")
            outcome = attempt.end(Outcome(f"it failed with {error!r}"))
        if self._attempt is attempt:
            self.context.cue(CuesOver())  # before the disk, which may hang
        if attempt.looked:
            self._keep_recording(attempt)
        with self._saving:
            if self._attempt is not attempt or self._outcome:
                return
            self._announce(self._put_in_use(outcome))
        self.context.request(Request.END_CALIBRATION, by="calibration")

    def _keep_recording(self, attempt: Attempt) -> None:
        try:
            self._store.keep(attempt.capture.recording(), self.settings.keep_recordings)
        except (ZonepilotError, ValueError) as error:  # EDF cannot hold every rate, name and range
            log.warning("The calibration's EEG was not kept: %s", error)

    def _put_in_use(self, outcome: Outcome) -> Outcome:
        if not outcome.fit:
            return outcome
        if self.context.state().mode is not Mode.CALIBRATING:
            return CANCELLED
        try:
            self.context.use_fit(self._store.save(outcome.fit))
        except ZonepilotError as error:
            return Outcome(f"the fit could not be saved: {str(error).rstrip('.')}")
        return outcome

    def _announce(self, outcome: Outcome) -> None:
        before = self._outcome
        self._outcome = outcome
        if before is outcome:  # a cancel reaches both the announcer's thread and the worker's
            return
        log.log(logging.INFO if outcome.fit else logging.WARNING, "Calibration %s: %s.", outcome.word, outcome.detail)
        self.context.cue(self._ending_cue(outcome))

    def _ending_cue(self, outcome: Outcome) -> CalibrationEnded:
        inputs = self._stream.channels if self._stream else ()
        classes = self.context.trained.active_classes
        if outcome.fit:
            return CalibrationEnded(accepted=True)
        if outcome.electrode in inputs:
            return CalibrationEnded(accepted=False, electrode_number=inputs.index(outcome.electrode) + 1)
        if outcome.silent_class in classes and not self.context.paradigm.selects_items:
            return CalibrationEnded(accepted=False, class_number=classes.index(outcome.silent_class) + 1)
        return CalibrationEnded(accepted=False)

    def _restore(self) -> str | None:
        with self._saving:
            if (mode := self.context.state().mode) in (Mode.ARMED, Mode.CALIBRATING):
                return f"the device is {mode}. Stop it first"
            try:
                self.context.use_fit(self._store.restore())
            except ZonepilotError as error:
                return str(error).rstrip(".")
            self._attempt = None
            self._outcome = None
            self._note = "the previous fit was restored"
        log.info("Calibration: %s.", self._note)
        return None
