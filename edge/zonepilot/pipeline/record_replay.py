"""Decodes a record again as the device did: the same gaps, markers, reference, fit and restarts."""

import logging
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, groupby, islice
from pathlib import Path
from typing import Any

from zonepilot.core.bundle import Bundle
from zonepilot.core.errors import ZonepilotError
from zonepilot.core.recording import Event
from zonepilot.core.tick import Tick
from zonepilot.formats.record_frames import Kind
from zonepilot.formats.records import Stretch, read_stretches
from zonepilot.pipeline.bundle_file import unpack_bundle
from zonepilot.pipeline.pipeline import Pipeline
from zonepilot.pipeline.recorded_rider import recorded_limits, recorded_requests
from zonepilot.pipeline.replay import supervise
from zonepilot.safety.supervisor import Inputs, Limits

log = logging.getLogger(__name__)


def replay_records(
    bundle: Bundle, path: Path, *, reference: str | None = None, selection: Mapping[str, Any] | None = None
) -> Iterator[Tick]:
    """Replay a record: what the armed device would do. `reference` and `selection` replace the recorded ones."""
    # An idle tick arms it beforehand: a record may begin in the middle of a move, which should not be ignored.
    return islice(supervise(chain([Tick(0.0)], _decode(bundle, path, reference, selection or {}))), 1, None)


def _decode(
    bundle: Bundle, path: Path, reference: str | None, selection: Mapping[str, Any]
) -> Iterator[Tick | Inputs | Limits]:
    agreed: Counter[bool] = Counter()
    notes: set[str] = set()
    digest = bundle.digest()
    stretch = None
    for stretch, frames in groupby(read_stretches(path), key=lambda found: found[0]):
        if stretch is None:
            continue
        described = stretch.description
        used = bundle
        if described["bundle"] != digest:
            _say_once(notes, "The device ran another bundle, so this shows what yours would have done.")
        elif stretch.fit is not None:
            used = unpack_bundle(stretch.fit, f"The calibration in {path}")
        if described["first_sample"]:
            _say_once(notes, "The EEG begins in mid-stream, so decisions may differ until the decoder has settled.")
        pipeline = Pipeline(
            used,
            *stretch.layout,
            reference=reference or described["reference"],
            selection={**(described["selection"] if described["bundle"] == digest else {}), **selection},
            source=path.name,
            mains_hz=described.get("mains_hz"),
        )
        yield recorded_limits(described)
        yield from _follow(pipeline, stretch, ((kind, payload) for _, kind, payload in frames), agreed)
    if stretch is None:
        raise ZonepilotError(f"{path} holds no EEG. `zonepilot history` shows what it does hold.")
    log.info("%d of %d decisions are the same as the recorded ones.", agreed[True], agreed.total())


def _follow(
    pipeline: Pipeline, stretch: Stretch, frames: Iterator[tuple[int, Any]], agreed: Counter[bool]
) -> Iterator[Tick | Inputs]:
    limits = recorded_limits(stretch.description)
    rate_hz = stretch.rate_hz
    # Beginning on a whole second of the stream puts the ticks where the device had them.
    origin = math.ceil(math.ceil(stretch.description["first_sample"] / rate_hz) * rate_hz)
    decided: dict[int, str | None] = {}
    for kind, payload in frames:
        if kind == Kind.MARKER:
            marker = Event(**payload)
            pipeline.mark_event(replace(marker, onset_s=marker.onset_s - origin / rate_hz))
        elif kind == Kind.STATE:
            yield from recorded_requests(payload, limits)
        elif kind == Kind.CLOCK:
            pipeline.set_clock(payload["speed"])
        elif kind == Kind.FORGET:
            pipeline.forget()
        elif kind == Kind.TICK and (sample := round(payload["t"] * rate_hz)) in decided:
            agreed[decided.pop(sample) == payload["command"]] += 1
        elif kind == Kind.EEG:
            lost, eeg_uv = payload
            first = stretch.samples - eeg_uv.shape[1]
            if not pipeline.intake.samples:
                if first > origin:  # the second began inside a gap
                    origin = math.ceil(math.ceil(first / rate_hz) * rate_hz)
                lost = 0
                eeg_uv = eeg_uv[:, origin - first :]
            for tick in pipeline.ticks(eeg_uv, lost):
                decided[origin + round(tick.t * rate_hz)] = tick.command
                yield _shifted(tick, stretch.shift_s + origin / rate_hz)


def _shifted(tick: Tick, by_s: float) -> Tick:
    responses = tuple(replace(response, onset_s=response.onset_s + by_s) for response in tick.responses)
    return replace(tick, t=tick.t + by_s, responses=responses)


def _say_once(said: set[str], note: str) -> None:
    if note not in said:
        said.add(note)
        log.warning(note)
