"""`[page]`: a carer's view of the device, for a phone. It can stop the chair, and can never arm or drive it."""

import logging
import threading
from concurrent.futures import Future
from functools import partial
from typing import Any

from zonepilot.core.errors import ZonepilotError
from zonepilot.device.plugin import Context, Refusal, Stream
from zonepilot.device.recent_eeg import RecentEeg
from zonepilot.device.worker import Worker
from zonepilot.headsets.base import Block
from zonepilot.plugins.page.browsers import Browsers, Message, require_server_library
from zonepilot.plugins.page.history import History
from zonepilot.plugins.page.patterns import NO_LIGHTS, Pattern, screen_pattern
from zonepilot.plugins.page.scalp import scalp_places
from zonepilot.plugins.page.screen import Screen
from zonepilot.plugins.page.screen_stimulus import ScreenStimulus
from zonepilot.plugins.page.settings import PageSettings, stored_key
from zonepilot.plugins.page.site import STATIC, Site, files_in
from zonepilot.plugins.stimuli.lights import require_opt_in
from zonepilot.safety.modes import meaning
from zonepilot.safety.supervisor import Request, State

log = logging.getLogger(__name__)

VIEW_EVERY_S = 0.25  # one tick
PATIENCE_S = 3.0
# All that a page can ask for. None of them lets anything move.
REQUESTS = {str(request): request for request in (Request.STOP, Request.PARK, Request.ACKNOWLEDGE, Request.CALIBRATE)}


class Page(ScreenStimulus):
    """Serves the page, and with `stimuli` takes a tablet's screen for the lights."""

    Settings = PageSettings

    def __init__(self, settings: PageSettings, context: Context) -> None:
        where = f"{context.config.path}: [page]"
        settings.check(where)
        require_server_library()
        pattern = _pattern(settings, context, where) if settings.stimuli else NO_LIGHTS
        super().__init__(settings, context, Screen(pattern, self._send, context.mark, context.clock))
        self._browsers: Browsers | None = None
        self._recent = RecentEeg()
        self._history = History()
        self._answers = Worker("page-answers")

    def open(self) -> None:
        settings = self.settings
        site = Site(
            key=stored_key(self.context.config.state_dir),
            index="carer.html",
            files=files_in(STATIC),
            host=settings.host,
            port=settings.port,
            names=settings.names,
        )
        self._browsers = Browsers(site, self)
        self._browsers.open()
        self._answers.start()
        threading.Thread(target=self._send_views, args=(self._browsers,), name="page", daemon=True).start()
        super().open()
        log.info("The page is on port %d. `zonepilot page` prints its address.", settings.port)  # never the key

    def close(self) -> None:
        super().close()
        self._answers.stop()
        if self._browsers:
            self._browsers.close()

    def on_state(self, state: State) -> None:
        super().on_state(state)
        self._history.note(state, self.context.action_of(state.command), self.context.clock.now())

    def on_stream(self, stream: Stream) -> None:
        self._recent.begin(stream)

    def on_block(self, block: Block) -> None:
        self._recent.add(block)

    def on_opened(self, page: int) -> None:
        """The next view reaches it with the others."""

    def on_closed(self, page: int) -> None:
        """The commands pause if it showed the lights."""
        if self.screen.holder == page:
            self.screen.give_to(None)

    def on_message(self, page: int, message: Message) -> None:
        """Begin what a page asks for at once, and leave any waiting to another thread."""
        word = message["type"]
        if word in REQUESTS:
            answer = self.context.request(REQUESTS[word], by="the page")
            self._answers.give(partial(self._answer, page, word, answer))
        elif word == "take-lights":
            self.screen.give_to(page)
        elif word == "leave-lights":
            self.on_closed(page)
        else:
            self.screen.hear(page, message)

    def _answer(self, page: int, word: str, answer: Future[Refusal]) -> None:
        try:
            refusal = answer.result(PATIENCE_S)
        except TimeoutError:
            refusal = "the device did not answer"
        self._send(page, {"type": "answer", "request": word, "refused": refusal})

    def _send(self, page: int, message: Message) -> None:
        if self._browsers:
            self._browsers.send(page, message)

    def _send_views(self, browsers: Browsers) -> None:
        while not self._closing.wait(VIEW_EVERY_S):
            if browsers.pages:
                browsers.send(None, self._view())

    def _view(self) -> dict[str, Any]:
        context = self.context
        now = context.clock.now()
        electrodes = [{**found, "place": scalp_places().get(found["name"])} for found in self._recent.electrodes(now)]
        state = context.state()
        names = dict.fromkeys((*context.trained.active_classes, *context.light_names()))
        commands = {name: meaning(state.rider_mode, context.limits().modes, name) for name in names}
        return {
            "type": "view",
            "status": context.status(),
            "electrodes": electrodes,
            "history": self._history.latest_first(now),
            "actions": [(name, context.action_of(command)) for name, command in commands.items()],
            "obeyed": next((name for name, command in commands.items() if command == state.command), None),
            "has_modes": bool(context.config.modes),
            "task": context.paradigm.task,
            "stimuli": self.settings.stimuli,
        }


def _pattern(settings: PageSettings, context: Context, where: str) -> Pattern:
    pattern = screen_pattern(context.trained, context.config.item_names, where)
    if pattern.flickers:
        require_opt_in(settings.accept_seizure_risk, where)
    if (section := context.paradigm.lights_section) in context.config.sections:
        raise ZonepilotError(f"{where} stimuli and [{section}] would both show the lights. Remove one.")
    return pattern
