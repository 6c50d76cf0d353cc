"""The recorder as a plugin. Its hooks only add to a queue; one thread of its own meets the disk."""

import logging
import secrets
import threading
import time
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated, Any

from zonepilot.core.recording import Event
from zonepilot.core.settings import Range
from zonepilot.core.tick import Tick
from zonepilot.device.cues import Cue, Slowed
from zonepilot.device.plugin import Context, Plugin, Stream
from zonepilot.formats.record_frames import FOLDER, Kind
from zonepilot.headsets.base import Block, count_samples
from zonepilot.pipeline.recorded_rider import describe_rider
from zonepilot.plugins.recorder.store import Store
from zonepilot.plugins.recorder.writing import Entry, Source, Writer
from zonepilot.safety.supervisor import Mode, State

log = logging.getLogger(__name__)

WRITE_EVERY_S = 1.0  # and so the most that a power cut loses
MOST_WAITING = 2000  # entries: about a minute of a disk that does not answer


@dataclass(frozen=True)
class RecorderSettings:
    """The `[recorder]` section."""

    enabled: bool = True
    limit_mb: Annotated[int, Range(1, 1_000_000)] = 500


class Recorder(Plugin):
    """Keeps the EEG, the decisions and each change of state, so that `replay` and `history` can explain them."""

    Settings = RecorderSettings

    def __init__(self, settings: RecorderSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._folder = context.person.folder / FOLDER
        self._waiting: deque[Entry] = deque(maxlen=MOST_WAITING if settings.enabled else 0)
        self._source: Source | None = None
        self._samples = 0
        self._last_state: State | None = None
        self._positions: dict[str, str] = {}
        self._noting_positions = threading.Lock()
        self._problem: str | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._bundle_digest = context.trained.digest()

    def open(self) -> None:
        if self.settings.enabled:
            self._thread.start()

    def close(self) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join(timeout=2)

    def status(self) -> Mapping[str, Any]:
        return {"recorder": "off" if not self.settings.enabled else self._problem or "on"}

    def on_state(self, state: State) -> None:
        before = self._last_state
        self._last_state = state
        if not state.is_news_after(before):
            return
        tick = state.lease.begun_by if state.lease else None
        ago_s = self.context.clock.now() - state.stepped_at if state.stepped_at else 0.0
        change = {
            "time": datetime.fromtimestamp(time.time() - ago_s, UTC).isoformat(timespec="milliseconds"),
            "state": str(state.mode),
            "fault": str(state.active_fault) if state.active_fault else None,
            "command": state.command,
            "action": self.context.action_of(state.command),
            "outputs": self.context.outputs_of(state.command),
            "scores": tick.scores if tick else None,
            **self._grounds(tick),
            "because": state.because or None,
            "standby": state.standby,
            "parked": state.parked,
            "fell_asleep": state.rider.because if state.standby and not (before and before.standby) else None,
            "mode": state.rider_mode.name,
            "calling": state.call.reason and str(state.call.reason),
            "call_undelivered": state.call.undelivered,
            "awaited": state.rider.awaited,
            "arming": state.mode is Mode.ARMED and (before is None or before.armed_at != state.armed_at),
        }
        self._waiting.append(Entry(Kind.STATE, change))
        self._note_positions()

    def _note_positions(self) -> None:
        """A toggle may mean on or off, and a relay also goes off by itself. So this looks as often as it can."""
        with self._noting_positions:
            for name, position in self.context.positions().items():
                if position != self._positions.get(name, "off"):
                    self._positions[name] = position
                    now = datetime.now(UTC).isoformat(timespec="milliseconds")
                    self._waiting.append(Entry(Kind.OUTPUT, {"time": now, "output": name, "position": position}))

    def _grounds(self, tick: Tick | None) -> dict[str, float | None]:
        """A sustained command begins when its evidence passes a threshold, whichever score is the highest."""
        bundle = self.context.fit()
        if tick is None or tick.evidence is None or tick.command not in bundle.active_classes:
            return {"evidence": None, "threshold": None}
        evidence = float(tick.evidence.start[bundle.active_classes.index(tick.command)])
        return {"evidence": evidence, "threshold": bundle.thresholds.get(f"start/{tick.command}")}

    def on_cue(self, cue: Cue) -> None:
        if isinstance(cue, Slowed):
            self._waiting.append(Entry(Kind.SLOWING, cue.figures))

    def on_stream(self, stream: Stream) -> None:
        description = {
            "id": secrets.token_hex(8),
            "channels": stream.channels,
            "rate_hz": stream.rate_hz,
            "reference": stream.reference,
            "mains_hz": stream.mains_hz,
            "selection": self.context.selection,
            "bundle": self._bundle_digest,
            "rider": describe_rider(self.context.limits()),
        }
        fit = None if stream.bundle is self.context.trained else stream.bundle
        self._source = Source(description, fit)
        self._samples = 0

    def on_block(self, block: Block) -> None:
        self._note(Kind.EEG, block)
        self._samples += count_samples([block])

    def on_marker(self, event: Event) -> None:
        self._note(Kind.MARKER, {"onset_s": event.onset_s, "duration_s": event.duration_s, "label": event.label})

    def on_forget(self) -> None:
        self._note(Kind.FORGET, {})

    def on_clock(self, speed: float) -> None:
        self._note(Kind.CLOCK, {"speed": speed})

    def on_tick(self, tick: Tick) -> None:
        *stimuli, line = tick.lines()
        self._note(Kind.TICK, {**line, "warnings": tick.warnings, "stimuli": stimuli})
        self._note_positions()

    def _note(self, kind: Kind, payload: Any) -> None:
        self._waiting.append(Entry(kind, payload, self._source, self._samples))

    def _run(self) -> None:
        writer = Writer(Store(self._folder, self.settings.limit_mb * 10**6))
        closing = False
        while not closing:
            closing = self._closing.wait(WRITE_EVERY_S)
            self._note_positions()
            if entries := [self._waiting.popleft() for _ in range(len(self._waiting))]:
                self._write(writer, entries)
        writer.close()

    def _write(self, writer: Writer, entries: list[Entry]) -> None:
        try:
            writer.write(entries)
        except Exception as error:  # the device carries on without a record, and says so
            problem = f"failing: {getattr(error, 'strerror', None) or error}"
            if problem != self._problem:
                log.warning("The recorder is %s. Make room in %s, or make it writable.", problem, self._folder)
            self._problem = problem
        else:
            if self._problem:
                log.info("The recorder works again.")
            self._problem = None
