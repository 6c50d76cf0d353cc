"""The running device. Its control thread steps the supervisor and renews the outputs, and waits for nothing else."""

import logging
import queue
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, nullcontext, suppress
from functools import partial
from typing import Any

from zonepilot.core.bundle import Bundle
from zonepilot.core.clock import REAL_TIME, Clock
from zonepilot.core.demand import ActionKind
from zonepilot.core.errors import ZonepilotError
from zonepilot.core.faults import Cause, Fault
from zonepilot.core.frozen import replace
from zonepilot.core.people import person_in_use
from zonepilot.core.tick import Tick
from zonepilot.device.announcer import Announcer
from zonepilot.device.assembly import make_actuators, make_limits, make_plugins, make_routes
from zonepilot.device.call_memory import CallMemory
from zonepilot.device.call_settings import call_route, warn_if_no_buzzer
from zonepilot.device.config import Config
from zonepilot.device.cues import Cue
from zonepilot.device.eeg_health import EegWatch
from zonepilot.device.eeg_thread import EegThread
from zonepilot.device.last_start import noting
from zonepilot.device.outputs import Outputs
from zonepilot.device.plugin import Context, CtlCommands, Plugin, Refusal
from zonepilot.device.state_dir import owning
from zonepilot.device.status import state_fields
from zonepilot.device.systemd import Watchdog
from zonepilot.device.wiring import check_wiring
from zonepilot.device.worker import Worker
from zonepilot.headsets import make_headset
from zonepilot.headsets.base import Headset
from zonepilot.paradigms import PARADIGMS
from zonepilot.pipeline.bundle_file import load_bundle
from zonepilot.safety.modes import meaning
from zonepilot.safety.motion import MotionPath
from zonepilot.safety.rider import spoils_eeg
from zonepilot.safety.supervisor import BEGINNINGS, RATE_UNKNOWN, Inputs, Mode, Request, State, step

log = logging.getLogger(__name__)

SHUTTING_DOWN = "the device is shutting down"
_NO_NEWS = Inputs()


class Device:
    """`run` blocks until `shut_down`. Every other method may be called from any thread."""

    def __init__(
        self,
        config: Config,
        headset: Headset | None = None,
        clock: Clock = REAL_TIME,
        more_plugins: Sequence[Callable[[Context], Plugin]] = (),
    ) -> None:
        """Checks the whole configuration, and touches no hardware. `more_plugins` make some that it does not name."""
        self.config = config
        self.clock = clock
        self.headset = headset or make_headset(config.headset, clock)
        self.person = person_in_use(config.state_dir)
        self.base_bundle = load_bundle(self.person.bundle_path(config.bundle))  # as on disk, before any calibration
        self.selection = dict(config.selection)

        # Each of these has one writer, which replaces it whole.
        self.state = State()  # the control thread
        self.tick: Tick | None = None  # the EEG thread
        self.bundle = self.base_bundle  # calibration
        # Each source writes only its own entry.
        self._troubles: dict[str, Fault | None] = {}
        self._blocks: dict[str, frozenset[str]] = {}
        # SimpleQueue.put is safe inside a signal handler.
        self._inbox: queue.SimpleQueue[tuple[Inputs, Future[Refusal] | None]] = queue.SimpleQueue()
        self._running = True
        self._ended = False
        self._failed_start: ZonepilotError | None = None

        context = self._context()
        actuators = make_actuators(config, self.headset)
        self._plugins: list[Plugin] = []
        self._eeg = EegThread(self.headset, context, self._plugins, self._deliver)
        self.plugins = make_plugins(context)
        self._plugins += self.plugins.values()
        self._plugins += [make(context) for make in more_plugins]
        check_wiring(config, self.headset)
        self.routes = make_routes(context, actuators, self._plugins)
        self._limits = make_limits(context, self.routes)
        if context.paradigm.selects_items and self._limits.motion:
            self.selection.setdefault("best_guess", False)  # a speller may guess a letter, but no guess moves a chair
        assistance = [helper for plugin in self._plugins if (helper := plugin.assistance())]
        self._repairs = Worker("repairs")
        self.outputs = Outputs(
            self.routes,
            MotionPath(config.drive, assistance),
            self._repairs.give,
            call_route(config.call, f"{config.path}: [call]", self.routes) if config.call else None,
            {mode.name: mode.speed_share for mode in config.modes},
        )
        self._call_memory = CallMemory(config.state_dir)
        self._announcer = Announcer(self._plugins)
        self._watch = EegWatch()
        for plugin in self._plugins:
            plugin.check()

    def _context(self) -> Context:
        return Context(
            config=self.config,
            person=self.person,
            clock=self.clock,
            paradigm=PARADIGMS[self.base_bundle.paradigm],
            trained=self.base_bundle,
            selection=self.selection,
            state=lambda: self.state,
            status=self.status,
            fit=lambda: self.bundle,
            use_fit=self.use,
            request=self.request,
            report=self.report,
            block=self._block,
            mark=self.mark,
            cue=self._cue,
            limits=lambda: self._limits,
            action_of=self._action_of,
            outputs_of=self._outputs_of,
            positions=lambda: {each.name: each.position for each in self.routes.actuators if each.position},
            light_names=lambda: tuple(name for plugin in self._plugins for name in plugin.light_names()),
            ctl_commands=self._ctl_commands,
        )

    def use(self, bundle: Bundle) -> None:
        """Decode with this fit of the same bundle from now on."""
        self.bundle = bundle

    def request(self, request: Request, by: str = "") -> Future[Refusal]:
        """Ask the supervisor for something.

        The future holds why it was refused; or None, once a stop has reached the outputs or a start the plugins.
        """
        answer: Future[Refusal] = Future()
        answer.set_running_or_notify_cancel()  # answering a cancelled future would raise on the control thread
        vetoes = (plugin.refusal(request) for plugin in self._plugins if request in BEGINNINGS)
        self._inbox.put((Inputs(request, veto=next(filter(None, vetoes), None), by=by), answer))
        if self._ended:
            self._refuse_the_rest()
        return answer

    def report(self, source: str, trouble: Fault | None) -> None:
        """Report a failure, which lasts until the same source reports None."""
        self._troubles[source] = trouble
        # It travels with the message too, so that even the briefest one is seen.
        self._inbox.put((Inputs(troubles=(trouble,) if trouble else ()), None))

    def block(self, *actions: str, source: str = "") -> None:
        """Forbid these moves until the same source says otherwise."""
        blocked = self.routes.commands_of(ActionKind.MOVE, *actions) if actions else frozenset()
        self._blocks[source] = blocked
        self._inbox.put((Inputs(blocked=blocked), None))

    def mark(self, label: str, at: float) -> None:
        """Say that a stimulus such as `flash/lamp` began at this time of the device's clock."""
        self._eeg.mark(label, at)

    def shut_down(self) -> None:
        """Make `run` stop every output and return."""
        self._running = False
        self._inbox.put((_NO_NEWS, None))

    def status(self) -> dict[str, Any]:
        """The state, the latest decision and each plugin's fields, as `ctl status --json` prints them."""
        state = self.state
        health = self._eeg.health
        tick = self.tick
        if tick is None or self.clock.now() >= health.stale_at:  # old scores would mislead
            tick = Tick(0.0)
        warnings = [*tick.warnings, *health.warnings, *self.outputs.warnings]
        if state.mode is Mode.STARTING:
            warnings += filter(
                None, (health.link_problem, self.outputs.not_ready, None if health.rate_known else RATE_UNKNOWN)
            )
        status = {
            **state_fields(state),
            "cue": None,
            "calibration": None,
            "command": state.command,
            "action": self.routes.action_of(state.command),
            "scores": tick.scores,
            "pause": tick.pause,
            "warnings": warnings,
            "dead": list(tick.dead),
            "personal": self.bundle.personal,
            "person": self.person.name,
            "false_per_minute": self.bundle.false_per_minute,
        }
        for plugin in self._plugins:
            status |= plugin.status()
        if state.mode is Mode.CALIBRATING:
            status["calibration"] = None
        return status

    def run(self) -> None:
        """Open everything, run the control loop until `shut_down`, and close everything."""
        with ExitStack() as cleanup:
            cleanup.callback(self._refuse_the_rest)
            cleanup.enter_context(owning(self.config.state_dir))
            cleanup.callback(self._eeg.stop)
            if self.config.call:
                self.state = State(call=self._call_memory.start())
                cleanup.callback(self._call_memory.stop)
                warn_if_no_buzzer(self.config.sections)
            # A pulled plug may be why the rider needs help, so it must not keep the call from being made.
            owes_call = self._owes_call
            with suppress(ZonepilotError) if owes_call else nullcontext():
                self._eeg.connect()
            cleanup.enter_context(noting(self.config))
            self._repairs.start()
            cleanup.callback(self._repairs.stop)
            outputs = cleanup.enter_context(ExitStack())
            outputs.callback(self.outputs.close)
            self.outputs.open(regardless=owes_call)
            for plugin in self._plugins:
                cleanup.callback(plugin.close)
                self._open_plugin(plugin)
            self._announcer.start()
            cleanup.callback(self._announcer.stop)
            cleanup.callback(outputs.close)
            cleanup.callback(self._halt)  # however the loop ends, every output stops before any is closed
            self._announcer.afterwards(partial(log.info, "person: %s", self.person.name))
            self._eeg.start()
            self._loop()

    @property
    def _owes_call(self) -> bool:
        """Whether a call is under way, or the rider was left with no control and one will be."""
        return bool(self.state.call.reason or self.state.call.unattended)

    def _open_plugin(self, plugin: Plugin) -> None:
        try:
            plugin.open()
        except ZonepilotError as error:
            if not self._owes_call:
                raise
            self._failed_start = error
            self.report("start", Fault(Cause.OUTPUT, str(error).rstrip(".")))

    def _loop(self) -> None:
        watchdog = Watchdog()
        while self._running:
            self._step(*self._wait())
            if self._failed_start and not self._owes_call:  # it ran only to call, and a restart may mend it
                raise self._failed_start
            now = self.clock.now()
            if not self._eeg.health.stuck(now):  # only a restart would mend that
                watchdog.beat(now)

    def _wait(self) -> tuple[Inputs, Future[Refusal] | None]:
        """Wait for a message, or else until the next renewal or deadline."""
        due_at = self.outputs.due_at
        if self.state.mode is Mode.ARMED and not any(map(spoils_eeg, self.state.active_faults)):
            due_at = min(due_at, self._eeg.health.stale_at)
        if self.state.lease:
            due_at = min(due_at, self.state.lease.expires_at)
        try:
            return self._inbox.get(timeout=self.clock.timeout_until(due_at))
        except queue.Empty:
            return _NO_NEWS, None

    def _step(self, inputs: Inputs, answer: Future[Refusal] | None) -> None:
        now = self.clock.now()
        health = self._eeg.health
        reported = filter(None, self._troubles.copy().values())
        troubles = (*inputs.troubles, *reported, *self.outputs.troubles, *self._watch.troubles(health, now))
        inputs = replace(
            inputs,
            troubles=tuple(dict.fromkeys(troubles)),
            blocked=inputs.blocked.union(*self._blocks.copy().values()),
            unready=self.outputs.not_ready,
            rate_known=health.rate_known,
            call_deliverable=self.outputs.call_deliverable,
        )
        self.state, refusal = step(self.state, inputs, now, self._limits)
        self.outputs.apply(self.state, now, self.bundle.personal)
        if self.outputs.troubles and self.state.mode is not Mode.FAULT:
            self._inbox.put((_NO_NEWS, None))
        if self._limits.call:
            self._call_memory.note(self.state.call)
        self._announcer.note(self.state)
        if inputs.tick is not None:
            self._announcer.warn((*inputs.tick.warnings, *health.warnings, *self.outputs.warnings), now)
        if answer is not None and inputs.request in BEGINNINGS:  # whoever is refused may log it, which may wait
            self._announcer.afterwards(partial(answer.set_result, refusal))
        elif answer is not None:
            answer.set_result(refusal)

    def _halt(self) -> None:
        now = self.clock.now()
        halted = State(Mode.DISARMED, stepped_at=now, because=SHUTTING_DOWN)
        # To shut it down is a carer's own stop. A crash is not.
        call = replace(self.state.call, unattended=self.state.call.unattended and self._running)
        self.state = replace(halted, call=call)
        self.outputs.apply(halted, now, self.bundle.personal)
        self._call_memory.note(call)
        self._announcer.note(self.state)

    def _refuse_the_rest(self) -> None:
        self._ended = True
        with suppress(queue.Empty):
            while True:
                inputs, answer = self._inbox.get_nowait()
                if answer is not None:
                    answer.set_result(SHUTTING_DOWN if inputs.request in BEGINNINGS else None)

    def _deliver(self, tick: Tick, sampled_at: float) -> None:
        self.tick = tick
        self._inbox.put((replace(_NO_NEWS, tick=tick, sampled_at=sampled_at), None))

    def _action_of(self, command: str | None) -> str | None:
        return self.routes.action_of(command and meaning(self.state.rider_mode, self._limits.modes, command))

    def _outputs_of(self, command: str | None) -> tuple[str, ...]:
        route = self.routes.of(command)
        return tuple(actuator.name for actuator in route.actuators) if route else ()

    def _block(self, source: str, moves: Sequence[str]) -> None:
        self.block(*moves, source=source)

    def _cue(self, cue: Cue) -> None:
        for plugin in self._plugins:
            plugin.on_cue(cue)

    def _ctl_commands(self) -> CtlCommands:
        return {word: act for plugin in self._plugins for word, act in plugin.ctl_commands().items()}
