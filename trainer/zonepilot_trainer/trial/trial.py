"""The steps of a trial, and what each of the page's buttons does. One thread does them all."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from enum import StrEnum
from importlib import import_module
from pathlib import Path
from typing import Any

from zonepilot.core.bundle import Bundle
from zonepilot.core.clock import Clock
from zonepilot.core.errors import ZonepilotError
from zonepilot.core.faults import Cause
from zonepilot.core.settings import Section
from zonepilot.headsets import make_headset
from zonepilot.plugins.page.browsers import Message
from zonepilot.plugins.page.screen import TOO_SLOW
from zonepilot_trainer.trial import verdict
from zonepilot_trainer.trial.folder import TrialFolder
from zonepilot_trainer.trial.headset_link import HeadsetLink
from zonepilot_trainer.trial.lights import LIGHT_KINDS, electrodes_behind
from zonepilot_trainer.trial.offers import CYTON_CHANNELS, OFFERS, found_ports, headset_table
from zonepilot_trainer.trial.pilot import Pilot
from zonepilot_trainer.trial.rig import Rig
from zonepilot_trainer.trial.room import Room
from zonepilot_trainer.trial.simulated import SimulatedHeadset
from zonepilot_trainer.trial.sitting import Calibrating, Sitting, Steering

PORTS_EVERY_S = 2.0


class Step(StrEnum):
    """In order."""

    HEADSET = "headset"
    ELECTRODES = "electrodes"
    LIGHTS = "lights"
    CALIBRATE = "calibrate"
    VERDICT = "verdict"
    STEER = "steer"


class Trial:
    """Other threads may read `view`, `rig` and `sitting`."""

    def __init__(
        self, folder: TrialFolder, simulated: bool, send: Callable[[int, Message], None], clock: Clock
    ) -> None:
        self.step = Step.HEADSET
        self.rig: Rig | None = None
        self.sitting: Sitting | None = None
        self.notice: str | None = None  # what went wrong last
        self.busy = False
        self._folder = folder
        self._send = send
        self._clock = clock
        self._person = SimulatedHeadset(self._gaze) if simulated else None
        self._link: HeadsetLink | None = None
        self._pi_headset: dict[str, Any] = {}
        self._ports: list[dict[str, Any]] = []
        self._ports_due_at = 0.0
        self._verdict: verdict.PlainVerdict | None = None
        self._report: dict[str, str] = {}  # its `name`, or the `problem`; empty while it is being written
        self._reports = ThreadPoolExecutor(1, "report")
        self._reports.submit(import_module, "zonepilot_trainer.training")  # while the electrodes are being fitted
        self._room = Room()
        self._pilot = Pilot()

    def do(self, page: int, message: Message) -> None:
        """Carry out what a page asks for, if it is the time for that."""
        if message["type"] == "stop":
            if self.sitting:
                self.sitting.stop(message["why"])
            return
        act = self._acts().get(message["type"])
        self.notice = None
        self.busy = True
        try:
            if act:
                act(page, message)
        except ZonepilotError as error:
            self.notice = str(error)
        finally:
            self.busy = False
        if message["type"] == "start" and self.sitting is None:  # the page has made room for lights that will not come
            self._send(page, {"type": "lights-gone"})

    def advance(self) -> None:
        """Do what time brings. Call it several times a second."""
        now = self._clock.now()
        if self.step is Step.HEADSET:
            self._await_headset(now)
        if sitting := self.sitting:
            sitting.advance(now)
            if sitting.over:
                self._finish(sitting)

    def close(self) -> None:
        """Save a calibration that is under way, let go of the headset, and finish the report."""
        if sitting := self.sitting:
            sitting.stop("the trial was ended")
            while self.sitting:
                self.advance()
                self._clock.sleep(0.01)
        self._disconnect()
        self._reports.shutdown()

    def view(self) -> dict[str, Any]:
        """Everything that the page shows, as JSON values."""
        link = self._link
        rig = self.rig
        sitting = self.sitting
        return {
            "step": self.step,
            "reachable": self._reachable(),
            "simulated": self._person is not None,
            "notice": self.notice,
            "busy": self.busy,
            "ports": self._ports,
            "headset": link.view(with_electrodes=self.step is Step.ELECTRODES) if link else None,
            "inputs": self._pi_headset.get("channels", ()),
            "sees_light": bool(link and not link.problem and electrodes_behind(link.headset.channels)),
            "paradigm": rig.kind.paradigm if rig else None,
            "actions": list(rig.commands.items()) if rig else [],
            "sitting": sitting.view() if sitting else None,
            "verdict": asdict(self._verdict) if self._verdict else None,
            "report": self._report.copy(),
            "arrived_after_s": self._room.arrived_after_s,
            "folder": str(self._folder.path),
            "saved": self._folder.saved,
        }

    def _acts(self) -> dict[str, Callable[[int, Message], None]]:
        if self.sitting:
            return {"look": self._look}
        own = {
            Step.HEADSET: {"connect": self._connect},
            Step.LIGHTS: {"choose-lights": self._choose_lights},
            Step.CALIBRATE: {"start": self._calibrate},
            Step.STEER: {"start": self._steer},
        }
        return {"go": self._go, **own.get(self.step, {})}

    def _reachable(self) -> list[Step]:
        rig = self.rig
        has_eeg = self._link is not None and self.step is not Step.HEADSET
        allowed = {
            Step.HEADSET: True,
            Step.ELECTRODES: has_eeg,
            Step.LIGHTS: has_eeg,
            Step.CALIBRATE: rig is not None,
            Step.VERDICT: self._verdict is not None,
            Step.STEER: self._verdict is not None and rig is not None and bool(rig.device.bundle.thresholds),
        }
        return [step for step in Step if allowed[step]]

    def _go(self, page: int, message: Message) -> None:
        step = next((step for step in self._reachable() if step == message.get("step")), self.step)
        if step is Step.HEADSET:
            self._disconnect()
        self.step = step

    def _connect(self, page: int, message: Message) -> None:
        self._disconnect()
        if self._person:
            offer = OFFERS["cyton"]
            table = {**offer.table, "channels": CYTON_CHANNELS}
            self._link = HeadsetLink(self._person)
        else:
            if (chosen := OFFERS.get(str(message.get("headset")))) is None:
                raise ZonepilotError("Choose a headset.")
            offer = chosen
            channels = str(message.get("channels", "")).replace(",", " ").split()
            table = headset_table(offer, str(message.get("port", "")).strip(), channels)
            self._link = HeadsetLink(make_headset(Section(table, "The headset's", Path()), self._clock))
        self._link.headset.clock = self._clock
        self._pi_headset = {**table, "port": offer.pi_port} if offer.pi_port else table
        self._link.start()

    def _await_headset(self, now: float) -> None:
        if self._link and self._link.electrodes():
            self.step = Step.ELECTRODES
        elif not self._person and now >= self._ports_due_at:
            self._ports = found_ports()
            self._ports_due_at = now + PORTS_EVERY_S

    def _disconnect(self) -> None:
        self._stop_rig()
        link = self._link
        self._link = None
        if link:
            link.stop()

    def _stop_rig(self) -> None:
        rig = self.rig
        self.rig = None
        self._verdict = None
        if rig:
            rig.stop()

    def _choose_lights(self, page: int, message: Message) -> None:
        assert self._link
        kind = LIGHT_KINDS.get(str(message.get("paradigm")))
        if kind is None or message.get("consent") is not True:
            raise ZonepilotError("Choose a kind of light, and say that the warning is understood.")
        if problem := self._link.problem:
            raise ZonepilotError(f"Mend the headset first: {problem}")
        bundle = kind.bundle_for(self._link.electrodes(), self._link.headset.rate_hz)
        self._stop_rig()
        if self._person:
            self._person.watch(bundle)
        seen = self._person.see if self._person else None
        self.rig = Rig(kind, bundle, self._link, self._folder.state_dir, self._send, seen)
        self.rig.start()
        self._new_room()
        self.step = Step.CALIBRATE

    def _new_room(self) -> None:
        assert self.rig
        self._room = Room(self.rig.kind.pace)
        self._pilot = Pilot()

    def _calibrate(self, page: int, message: Message) -> None:
        assert self.rig
        self.sitting = Calibrating(self.rig, page, self._clock.now())

    def _steer(self, page: int, message: Message) -> None:
        assert self.rig
        if self._room.arrived_after_s is not None:
            self._new_room()
        self.sitting = Steering(self.rig, page, self._clock.now(), self._room, self._pilot)

    def _look(self, page: int, message: Message) -> None:
        if isinstance(self.sitting, Steering):
            self.sitting.told = str(message.get("move") or "") or None

    def _gaze(self) -> str | None:
        """The simulated person sees a light only while a page really draws it."""
        sitting = self.sitting
        if sitting is None or sitting.rig.screen.why_unseen():
            return None
        name = sitting.gaze()
        return name if name in sitting.rig.screen.shown else None

    def _finish(self, sitting: Sitting) -> None:
        self.notice = self._why_it_stopped(sitting)
        try:
            if isinstance(sitting, Calibrating) and sitting.begun:
                self._conclude(sitting)
        except (ZonepilotError, ValueError) as error:  # EDF cannot hold every rate and range
            self.notice = f"Not everything could be saved: {error}"
        finally:
            sitting.rig.screen.give_to(None)  # before the page may start again, or this would close its new lights
            self.sitting = None
        if sitting.fault and sitting.fault.cause is Cause.SEIZURE_LIKE:  # the consent was given before this
            self.step = Step.LIGHTS
            self._stop_rig()

    def _why_it_stopped(self, sitting: Sitting) -> str | None:
        why = sitting.why_ended
        if why == TOO_SLOW:
            why += ". Switch off power saving and close other programs, or choose other lights"
        if sitting.fault and sitting.fault.cause is Cause.NO_EEG and self._link and self._link.problem:
            why = "the headset was lost"  # the page gives the link's own words beside this
        return why and f"It stopped, because {why}"

    def _conclude(self, sitting: Calibrating) -> None:
        """Save what a calibration recorded, however it ended, and give the verdict if it got that far."""
        rig = sitting.rig
        status = rig.device.status()
        is_accepted = status["calibration"] == "accepted"
        if is_accepted:
            self._verdict = verdict.accepted(rig.device.bundle)
            self.notice = None
        elif not sitting.why_ended:
            self._verdict = verdict.refused(status["calibration_detail"])
        if is_judged := is_accepted or not sitting.why_ended:
            self.step = Step.VERDICT
            self._report = {"problem": "too little was recorded"}
        capture = rig.capture
        if capture is None or capture.seconds < 1:
            return
        path = self._folder.save_recording(capture.recording(), rig.kind.paradigm)
        if is_accepted:
            self._folder.save_fit(rig.device.bundle, rig.kind, self._pi_headset)
        if is_judged and capture.seconds >= capture.script.looks_s[0]:
            self._report = {}
            self._reports.submit(self._write_report, path, rig.device.base_bundle, self._report)

    def _write_report(self, recording: Path, base: Bundle, status: dict[str, str]) -> None:
        """`status` is this report's own: by the time that it is written, the page may be showing a later one's."""
        try:
            self._folder.save_report(recording, base)
        except ZonepilotError as error:
            status["problem"] = str(error)
        except Exception as error:  # the page would otherwise wait for it for ever
            status["problem"] = f"it failed with {error!r}"
        else:
            status["name"] = self._folder.report_path(base.paradigm).name
