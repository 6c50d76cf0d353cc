"""Writes the supervisor's decision to the actuators, and looks after those that fail."""

import math
import queue
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from zonepilot.actuators.base import HARDWARE_TIMEOUT_S, RENEW_S, Actuator
from zonepilot.core.demand import STILL, ActionKind, Demand
from zonepilot.core.errors import ZonepilotError
from zonepilot.core.faults import Cause, Fault
from zonepilot.core.frozen import replace
from zonepilot.device.routes import Route, Routes
from zonepilot.device.worker import Job
from zonepilot.safety.call import Call
from zonepilot.safety.motion import MotionPath
from zonepilot.safety.supervisor import Mode, State

REOPEN_S = 1.0
_SAFE = Demand()


@dataclass(frozen=True)
class _Breakdown:
    detail: str
    retry_at: float  # infinite while it is being closed or opened


class Outputs:
    """Belongs to the control thread. Closing and opening may wait, so a failed actuator is lent to `aside` for that."""

    def __init__(
        self,
        routes: Routes,
        motion: MotionPath,
        aside: Callable[[Job], object],
        call_route: Route | None = None,
        speed_shares: Mapping[str | None, float] | None = None,
    ) -> None:
        """`speed_shares` has each mode's share of the usual speed."""
        self._call_route = call_route
        self._speed_shares = speed_shares or {}
        self._rung = Call()  # as it was last passed on
        self.routes = routes
        self.actuators = routes.actuators
        self._motion = motion
        self._renew_s = RENEW_S if motion.assisted else min(actuator.renew_s for actuator in self.actuators)
        self._aside = aside
        self._broken: Mapping[Actuator, _Breakdown] = {}  # replaced and never changed, so that `status` may read it
        self._returned: queue.SimpleQueue[tuple[Actuator, str | None]] = queue.SimpleQueue()
        self._acted_on: tuple[str, float] | None = None
        self._told: State | None = None
        self._told_at = -math.inf

    def open(self, regardless: bool = False) -> None:
        """Claim every actuator in its safe state. Only a critical one must be there, and none if `regardless`."""
        for actuator in self.actuators:
            try:
                actuator.open()
            except ZonepilotError as error:
                if actuator.critical and not regardless:
                    raise
                self._give_up(actuator, error)

    def close(self) -> None:
        """Stop and release every actuator that works, the critical ones first."""
        for actuator in sorted(self.actuators, key=lambda actuator: not actuator.critical):
            if actuator not in self._broken:
                actuator.close()
            else:
                self._aside(actuator.close)

    @property
    def troubles(self) -> tuple[Fault, ...]:
        """A fault for each critical actuator that has failed."""
        if not self._broken:
            return ()
        failed = [(actuator, found) for actuator, found in self._broken.items() if actuator.critical]
        return tuple(Fault(Cause.OUTPUT, f"{actuator.name}: {found.detail}") for actuator, found in failed)

    @property
    def not_ready(self) -> str | None:
        """Why a critical actuator cannot take commands yet."""
        for actuator in self.actuators:
            if actuator.critical and actuator.not_ready:
                return f"{actuator.name}: {actuator.not_ready}"
        return None

    @property
    def warnings(self) -> tuple[str, ...]:
        """What ails the actuators that the chair can drive without."""
        broken = self._broken
        problems = {a.name: broken[a].detail if a in broken else a.not_ready for a in self.actuators if not a.critical}
        return tuple(f"{name}: {problem}" for name, problem in problems.items() if problem)

    @property
    def call_deliverable(self) -> bool:
        """Whether the call's output works."""
        if self._call_route is None:
            return True
        return not any(bell in self._broken or bell.not_ready for bell in self._call_route.actuators)

    @property
    def due_at(self) -> float:
        """When the actuators must next be renewed."""
        return self._told_at + self._renew_s

    def apply(self, state: State, now: float, personal: bool) -> None:
        """Pass on a change at once, and otherwise only renew: on a slow line a stop would queue behind repeats."""
        # A renewal that is nearly due goes now, which saves waking for it.
        if now < self._told_at + self._renew_s / 2 and state == self._told:
            return
        if now - self._told_at >= HARDWARE_TIMEOUT_S:  # the motors have stopped by themselves
            self._motion.halt()
        self._told = state
        self._told_at = now
        self._tell(self._with_call(self._demands(state, now, personal), state.call), now)
        self._mend(now)

    def _demands(self, state: State, now: float, personal: bool) -> dict[Actuator, Demand]:
        held = state.holds_relays or (state.latched_fault is not None and not state.stopped)
        idle = replace(_SAFE, armed=state.mode is Mode.ARMED, fault=held)
        if state.rider.no_eeg:  # the rider could not switch anything off again
            idle = Demand(fault=True)
        demands = dict.fromkeys(self.actuators, idle)
        route = self.routes.of(state.command)
        if state.lease is None or route is None:
            return demands
        lease = (state.lease.command, state.lease.started_at)
        fresh = lease != self._acted_on
        self._acted_on = lease
        if fresh:
            self._motion.halt()
        motion = STILL
        if ActionKind.MOVE in route.kinds:
            speed_share = self._speed_shares.get(state.rider_mode.name, 1.0)
            motion = self._motion.follow(route.action, now, personal, speed_share)
        return demands | dict.fromkeys(route.actuators, replace(idle, action=route.action, fresh=fresh, motion=motion))

    def _with_call(self, demands: dict[Actuator, Demand], call: Call) -> dict[Actuator, Demand]:
        """The call's one output acts whatever the state, and goes off when the call ends."""
        before = self._rung
        self._rung = call
        if self._call_route is None or not (call.reason or before.reason):
            return demands
        (bell,) = self._call_route.actuators
        if call.reason is None:
            demands[bell] = Demand()
        elif call.n_rings != before.n_rings:
            demands[bell] = Demand(armed=True, action=self._call_route.action, fresh=True, for_call=True)
        elif not demands[bell].armed:
            demands[bell] = Demand(armed=True)
        return demands

    def _tell(self, demands: Mapping[Actuator, Demand], now: float) -> None:
        """When a critical actuator fails, the others stop before anything else is done about it."""
        for actuator, demand in demands.items():
            if actuator in self._broken:
                continue
            try:
                actuator.apply(demand, now)
            except Exception as error:  # each pin and port library raises its own kind
                if actuator.critical:
                    self._tell({other: Demand(fault=True) for other in demands if other is not actuator}, now)
                self._give_up(actuator, error)
                if actuator.critical:
                    return

    def _give_up(self, actuator: Actuator, error: Exception) -> None:
        self._broken = {**self._broken, actuator: _Breakdown(str(error), retry_at=math.inf)}
        self._aside(partial(self._close, actuator, str(error)))

    def _mend(self, now: float) -> None:
        for actuator, breakdown in self._broken.items():
            if now >= breakdown.retry_at:
                self._broken = {**self._broken, actuator: replace(breakdown, retry_at=math.inf)}
                self._aside(partial(self._reopen, actuator, now))
        while not self._returned.empty():
            actuator, problem = self._returned.get()
            if problem is None:
                self._broken = {other: found for other, found in self._broken.items() if other is not actuator}
            else:
                self._broken = {**self._broken, actuator: _Breakdown(problem, retry_at=now + REOPEN_S)}

    # These two run aside, while the control thread leaves the actuator alone.

    def _close(self, actuator: Actuator, problem: str) -> None:
        actuator.close()
        self._returned.put((actuator, problem))

    def _reopen(self, actuator: Actuator, now: float) -> None:
        try:
            actuator.open()
            actuator.apply(Demand(fault=True), now)
        except Exception as error:  # each pin and port library raises its own kind
            self._close(actuator, str(error))
        else:
            self._returned.put((actuator, None))
