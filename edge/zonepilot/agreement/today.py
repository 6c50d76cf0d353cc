"""Warns when today's EEG was not recorded as the bundle's training set was. It never stops a command."""

import logging
from collections import deque
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from zonepilot.agreement.differences import (
    Difference,
    order_difference,
    response_difference,
    reversed_polarity,
    scale_difference,
)
from zonepilot.agreement.evoked import BIN_S, binned, match
from zonepilot.agreement.flashes import FlashScores
from zonepilot.agreement.profile import piece_covariance, typical
from zonepilot.agreement.remembered import TrainingEeg, labelled_response, recall
from zonepilot.core.arrays import Array
from zonepilot.core.bundle import Bundle
from zonepilot.core.errors import ZonepilotError
from zonepilot.core.recording import RecordingStream
from zonepilot.core.tick import Response, Tick
from zonepilot.signal.electrodes import tidy_reference
from zonepilot.signal.intake import Segment
from zonepilot.signal.montage import Montage

log = logging.getLogger(__name__)

_SUBJECT = "Today's EEG "
_KNOWN = "the bundle's training EEG"
_EVERY_TICKS = 2  # one tick in this many is measured, which is plenty and halves the cost
_JUDGED_PIECES = 30  # a judgement each 15 s
_KEPT_PIECES = 60  # of the last 30 s
_LONGEST_SCAN_S = 600.0  # of a recording, for its evoked response


def logging_disagreements(ticks: Iterable[Tick]) -> Iterator[Tick]:
    """Pass the ticks on, and log each of `AgreementWatch`'s warnings once."""
    said = set()
    for tick in ticks:
        for warning in tick.warnings:
            if warning.startswith(_SUBJECT) and warning not in said:
                said.add(warning)
                log.warning("At %g s: %s", tick.t, warning)
        yield tick


class AgreementWatch:
    """Compares a stream's scale, reference, electrode order and polarity with the bundle's, as its ticks go by."""

    def __init__(self, bundle: Bundle) -> None:
        self._known = recall(bundle)
        self._rate_hz = bundle.rate_hz
        self._pieces: deque[Array] = deque(maxlen=_KEPT_PIECES)
        self._flashes = FlashScores()
        self._n_clean = 0
        self._said: dict[str, str] = {}
        self._warnings: tuple[str, ...] = ()

    def check(self, segment: Segment, responses: Sequence[Response] = ()) -> tuple[str, ...]:
        """Take one tick's EEG and scored stimuli, and give the warnings that stand."""
        known = self._known
        if known is None or not segment.clean or segment.quality.dead:
            return self._warnings
        if responses:
            self._flashes.add(responses)
        self._n_clean += 1
        if self._n_clean % _EVERY_TICKS == 0:
            self._pieces.append(piece_covariance(segment.eeg_uv.take(known.rows, 0), self._rate_hz))
        if self._n_clean % (_EVERY_TICKS * _JUDGED_PIECES) == 0:
            # The first wording stands while the difference does: each new text would be logged.
            self._said = {
                kind: self._said.get(kind) or f"{_SUBJECT}{found.cause}. {found.remedy}"
                for kind, found in self._differences(known).items()
                if found
            }
            self._warnings = tuple(self._said.values())
        return self._warnings

    def _differences(self, known: TrainingEeg) -> dict[str, Difference | None]:
        today = typical(self._pieces)
        differences = {
            "scale": scale_difference(today, known.profile.size_uv, _KNOWN),
            "order": order_difference(today, known.profile, known.channels, _KNOWN),
        }
        if today.is_averaged and not known.profile.is_averaged:
            remedy = "Turn off the source's own re-referencing, or train with --reference average."
            differences["reference"] = Difference(f"is average-referenced, and {_KNOWN} was not", remedy, 1.0)
        if self._flashes.look_inverted():
            differences["polarity"] = reversed_polarity(_KNOWN)
        return differences


def usable_reference(bundle: Bundle, stream: RecordingStream) -> str | None:
    """Give the reference that a recording states, if it can be converted to the bundle's. Otherwise warn."""
    if stream.reference is None or tidy_reference(stream.reference) == tidy_reference(bundle.reference):
        return None
    try:
        Montage(bundle.channels, bundle.reference, stream.channels, stream.reference)
    except ZonepilotError:
        log.warning(
            "%s has the reference %s and the bundle %s, and one cannot be converted to the other. It is used as it "
            "is. Train with --reference %s, or with average.",
            *(stream.name, stream.reference, bundle.reference, stream.reference),
        )
        return None
    log.info("%s is converted from its reference, %s, to %s.", stream.name, stream.reference, bundle.reference)
    return stream.reference


def warn_of_response(bundle: Bundle, stream: RecordingStream, reference: str | None) -> None:
    """Warn if a labelled recording's polarity or latency is not the bundle's. Its labels reach no decoder."""
    known = recall(bundle)
    if known is None or known.template is None or not any(event.kind in bundle.classes for event in stream.events):
        return
    montage = Montage(bundle.channels, bundle.reference, stream.channels, reference, stream.name)
    last_s = min(event.onset_s for event in stream.events) + _LONGEST_SCAN_S
    eeg_uv = montage(_first_samples(stream, montage.rows, last_s), np.ones(len(montage.rows), bool))
    if eeg_uv.shape[1] < stream.rate_hz * BIN_S:
        return
    response = labelled_response(binned(eeg_uv[known.rows], stream.rate_hz), stream.events, bundle)
    if response is None or response.shape[:2] != known.template.shape[:2]:
        return
    if found := response_difference(match(response, known.template), _KNOWN):
        log.warning("%s %s. %s", stream.name, found.cause, found.remedy)


def _first_samples(stream: RecordingStream, rows: list[int], seconds: float) -> Array:
    wanted = round(min(seconds, 2 * _LONGEST_SCAN_S) * stream.rate_hz)
    parts = [np.empty((len(rows), 0))]
    for chunk in stream.chunks():
        parts.append(chunk[rows, :wanted])
        wanted -= parts[-1].shape[1]
        if wanted <= 0:
            break
    return np.hstack(parts)
