"""The EEG thread: reads the headset, reconnects it, and runs the pipeline."""

import logging
import math
import threading
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from zonepilot.core.errors import ZonepilotError
from zonepilot.core.faults import STALE_S, Cause, Fault
from zonepilot.core.frozen import replace
from zonepilot.core.recording import Event
from zonepilot.core.tick import Tick
from zonepilot.device.delivery import Delivery
from zonepilot.device.eeg_health import EegHealth
from zonepilot.device.plugin import Context, Plugin, Stream
from zonepilot.headsets.base import Block, Headset, LinkDown, count_samples, let_go
from zonepilot.pipeline.pipeline import Pipeline
from zonepilot.signal.rate_check import RateCheck

log = logging.getLogger(__name__)

RECONNECT_S = 1.0
LONGEST_NAP_S = 0.085  # three reads a tick, which leaves most of the stale limit for the link
PACKET_JITTER_S = 0.001  # waking a little after a tick's last sample is due saves waking twice
MOST_WAITING_MARKS = 1024


class EegThread:
    """Owns the headset and the pipeline. Other threads only read `health` and add marks."""

    def __init__(
        self, headset: Headset, context: Context, plugins: Sequence[Plugin], deliver: Callable[[Tick, float], None]
    ) -> None:
        self.health = EegHealth()
        self._headset = headset
        self._context = context
        self._clock = context.clock
        self._plugins = plugins
        self._deliver = deliver  # takes a tick, and when its last sample was taken
        self._marks: deque[tuple[float, str]] = deque(maxlen=MOST_WAITING_MARKS)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="eeg", daemon=True)
        self._connected = False
        self._pipeline: Pipeline | None = None
        self._delivery = Delivery()
        self._rate: RateCheck | None = None
        self._clock_speed = 1.0  # as the pipeline was last told
        self._forgot_for = -math.inf  # the arming at which evidence was last dropped

    def connect(self) -> None:
        """Make the first attempt, before any output is opened. What needs mending is raised."""
        try:
            self._open()
        except LinkDown as error:
            self._lose_link(error)

    def start(self) -> None:
        """Hand the headset over to the thread."""
        self._thread.start()

    def stop(self) -> None:
        """End the thread, and close the headset."""
        self._stopping.set()
        if self._thread.ident is None:
            let_go(self._headset)
        else:
            self._thread.join(timeout=2)

    def mark(self, label: str, at: float) -> None:
        """Say that a stimulus began at this time of the device's clock."""
        self._marks.append((at, label))

    @np.errstate(over="ignore")  # an absurd value becomes infinite, which the pipeline reports as a fault
    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                if blocks := self._read():
                    self._take(blocks, self._clock.now())
                else:
                    self.health = replace(self.health, busy_since=self._clock.now())
            except (LinkDown, ZonepilotError) as error:
                self._lose_link(error)
                self._wait_to_try_again()
            except Exception as error:
                self._crash(error)
                self._wait_to_try_again()
        let_go(self._headset)

    def _read(self) -> list[Block]:
        try:
            if not self._connected:
                self.health = replace(self.health, busy_since=self._clock.now(), opening=True)
                self._open()
                self.health = replace(self.health, busy_since=self._clock.now(), opening=False)
            return self._headset.read()
        except (LinkDown, ZonepilotError):
            raise
        except Exception as error:  # nobody knows what state it left the link in
            raise LinkDown(f"its driver failed with {error!r}") from error

    def _wait_to_try_again(self) -> None:
        self._stopping.wait(self._clock.timeout_until(self._clock.now() + RECONNECT_S))

    def _open(self) -> None:
        self._headset.open()
        self._new_pipeline()  # refuses a headset that lacks an electrode
        self._connected = True

    def _lose_link(self, error: Exception) -> None:
        if str(error) != self.health.link_problem:
            log.warning("Headset: %s. Trying again.", str(error).rstrip("."))
        self.health = replace(self.health, link_problem=str(error), wrong_rate=None, warnings=())
        self._connected = False
        self._pipeline = None
        self._rate = None
        let_go(self._headset)

    def _crash(self, error: Exception) -> None:
        crash = Fault(Cause.DECODER, f"it failed with {error!r}")
        if crash != self.health.crash:
            log.exception("Decoding failed.")
        self.health = replace(self.health, crash=crash)
        self._pipeline = None

    def _new_pipeline(self) -> Pipeline:
        headset = self._headset
        return Pipeline(
            self._context.fit(),
            headset.channels,
            headset.rate_hz,
            reference=headset.reference,
            selection=self._context.selection,
            source="The headset",
            mains_hz=headset.mains_hz,
        )

    def _take(self, blocks: Sequence[Block], now: float) -> None:
        rate_hz = self._headset.rate_hz
        n_samples = count_samples(blocks)
        rate = self._headset.rate_check or self._check_rate(blocks[-1].sampled_at, n_samples)
        if self._pipeline is None or self._pipeline.bundle is not self._context.fit():
            self._pipeline = None
            self._delivery.restart()
            n_samples -= blocks[0].lost_before
            blocks = [replace(blocks[0], lost_before=0), *blocks[1:]]
        admitted = self._delivery.admit(n_samples / rate_hz, blocks[-1].sampled_at, now)
        self._publish(rate, now, decoding=admitted)
        if not admitted:
            self._pipeline = None
            self._clock.sleep(0.001)
            return
        try:
            pipeline = self._pipeline or self._begin_stream()
            self._follow_clock(pipeline, rate)
            stream_s = (pipeline.intake.samples + n_samples) / rate_hz
            for block in blocks:
                self._decode(pipeline, block, began_at=self._delivery.stale_at - STALE_S - stream_s)
        finally:
            self.health = replace(self.health, decoding_since=None)
        # Sleeping until the tick is due costs far less than waking for each packet.
        to_tick_s = pipeline.intake.samples_to_tick / rate_hz + PACKET_JITTER_S
        self._clock.sleep(blocks[-1].sampled_at + min(to_tick_s, LONGEST_NAP_S) - self._clock.now())

    def _check_rate(self, arrived_at: float, n_samples: int) -> RateCheck:
        if self._rate is None:
            self._rate = RateCheck(self._headset.rate_hz)
            self.health = replace(self.health, rate_known=False)
        self._rate.note(arrived_at, n_samples)
        return self._rate

    def _publish(self, rate: RateCheck, now: float, decoding: bool) -> None:
        live = self._headset.live  # a played-back headset keeps no rate worth judging
        self.health = replace(
            self.health,
            stale_at=self._delivery.stale_at,
            recovered_at=self._delivery.recovered_at,
            read_at=now,
            decoding_since=now if decoding else None,
            busy_since=now,
            rate_known=self.health.rate_known or rate.known or not live,
            link_problem=None,
            wrong_rate=rate.fault if live else None,
            warnings=(*(rate.warnings if live else ()), *self._headset.warnings),
        )

    def _begin_stream(self) -> Pipeline:
        if self._delivery.skipped_s > STALE_S:
            log.warning("Skipped a backlog of %.1f s of EEG.", self._delivery.skipped_s)
        self._delivery.skipped_s = 0.0
        self._pipeline = self._new_pipeline()
        self._marks.clear()
        self._clock_speed = 1.0
        headset = self._headset
        stream = Stream(self._pipeline.bundle, headset.channels, headset.rate_hz, headset.reference, headset.mains_hz)
        for plugin in self._plugins:
            plugin.on_stream(stream)
        return self._pipeline

    def _decode(self, pipeline: Pipeline, block: Block, began_at: float) -> None:
        # Single precision holds a 24-bit converter's values, and is what the record keeps: replay is then exact.
        block = replace(block, eeg_uv=block.eeg_uv.astype(np.float32).astype(float))
        self._forget_if_armed(pipeline)
        events = self._events(block, first_s=(pipeline.intake.samples + block.lost_before) / self._headset.rate_hz)
        for event in events:
            pipeline.mark_event(event)
        for plugin in self._plugins:
            for event in events:
                plugin.on_marker(event)
            plugin.on_block(block)
        for tick in pipeline.ticks(block.eeg_uv, block.lost_before):
            for plugin in self._plugins:
                tick = plugin.change_command(tick)
            if self.health.crash:
                self.health = replace(self.health, crash=None)
            self._deliver(tick, began_at + tick.t)
            for plugin in self._plugins:
                plugin.on_tick(tick)

    def _follow_clock(self, pipeline: Pipeline, rate: RateCheck) -> None:
        if self._headset.live and rate.clock_speed != self._clock_speed:
            self._clock_speed = rate.clock_speed
            pipeline.set_clock(rate.clock_speed)
            for plugin in self._plugins:
                plugin.on_clock(rate.clock_speed)

    def _forget_if_armed(self, pipeline: Pipeline) -> None:
        armed_at = self._context.state().armed_at
        if armed_at > self._forgot_for:
            self._forgot_for = armed_at
            pipeline.forget()
            for plugin in self._plugins:
                plugin.on_forget()

    def _events(self, block: Block, first_s: float) -> list[Event]:
        """The headset's markers and the lights' marks, on the stream's clock."""
        events = [replace(marker, onset_s=first_s + marker.onset_s) for marker in block.markers]
        while self._marks:
            at, label = self._marks.popleft()
            events.append(Event(at - self._delivery.origin, 0.0, label))
        return events
