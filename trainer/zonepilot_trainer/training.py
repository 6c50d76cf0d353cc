"""From recordings to a validated bundle."""

import logging
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from importlib.metadata import version
from os import PathLike
from typing import Any

import numpy as np

from zonepilot.agreement.remembered import remember
from zonepilot.core.bundle import Bundle
from zonepilot.core.errors import ZonepilotError, suggest
from zonepilot.core.progress import progress
from zonepilot.core.recording import MIN_RATE_HZ, REST, Event, Recording
from zonepilot.formats.files import read_recordings
from zonepilot.formats.trials import counted
from zonepilot.paradigms import PARADIGMS
from zonepilot.pipeline.bundle_file import MAX_RATE_HZ
from zonepilot.signal.electrodes import reference_electrodes, standard_name, tidy_names
from zonepilot.signal.montage import Montage
from zonepilot.signal.resample import Resampler
from zonepilot.validation.folds import split
from zonepilot.validation.held_out import fit_and_validate
from zonepilot.validation.verdict import capped
from zonepilot_trainer.methods import METHODS
from zonepilot_trainer.methods.base import Method
from zonepilot_trainer.options import TrainOptions, check_seed
from zonepilot_trainer.review import review
from zonepilot_trainer.review.copies import refuse_copies
from zonepilot_trainer.review.labels import with_one_spelling
from zonepilot_trainer.review.references import with_one_reference

log = logging.getLogger(__name__)

Source = Recording | str | PathLike[str] | Any  # a recording, its file, or an MNE Raw

MAX_CLASSES = 64
_METHOD_OPTIONS = ("zone", "head", "classifier", "paper", "settings", "codes")


def train(recordings: Sequence[Source] | Source, options: TrainOptions) -> Bundle:
    """Fit and validate a bundle. With no recordings, make a starter bundle from the head model alone."""
    method, draft, prepared = prepare(as_sources(recordings), options)
    if not prepared:
        return method.starter(draft)
    found = review(method, draft, prepared)
    n_fits = 1 + len(split(prepared, method.n_folds, method.longest_epoch_s))
    with progress("Training", n_fits) as advance:

        def fit(training_set: Sequence[Recording]) -> Bundle:
            fitted = method.fit(draft, training_set)
            advance(1)
            return fitted

        bundle = fit_and_validate(fit, prepared, method.n_folds, method.longest_epoch_s)
    training_eeg = remember(bundle, prepared, with_response=PARADIGMS[draft.paradigm].stimulus_locked)
    verdict = str(capped(bundle.figures["verdict"], found.confounded))
    return replace(bundle, figures={**bundle.figures, **found.figures(), **training_eeg, "verdict": verdict})


def as_sources(given: Sequence[Source] | Source) -> list[Source]:
    """List the recordings, whether one was given or several."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    return list(given)


def prepare(sources: Sequence[Source], options: TrainOptions) -> tuple[Method, Bundle, list[Recording]]:
    """Give the method, the draft that it will fill in, and the recordings as that draft wants them.

    The recordings get one spelling of each class and one reference. Copies among them are refused.
    """
    recordings = _named_apart([recording for source in sources for recording in _as_recordings(source)])
    name, method = _method(options)
    paradigm = PARADIGMS[options.paradigm]
    if paradigm.clocked:
        recordings = [recording.without_cycle_labels() for recording in recordings]
    _check(recordings, options)
    rate_hz = options.rate_hz or min(recording.rate_hz for recording in recordings)
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise ZonepilotError(f"A rate of {rate_hz:g} Hz is not raw EEG. Record at {MIN_RATE_HZ:g} to {MAX_RATE_HZ} Hz.")
    recordings, chosen_classes = with_one_spelling(recordings, options.classes, flashes=paradigm.selects_items)
    channels = _channels(method, recordings, options)
    recordings, reference = with_one_reference(recordings, channels, options.reference)
    draft = Bundle(
        paradigm=options.paradigm,
        method=name,
        decoder="",
        channels=channels,
        reference=reference,
        rate_hz=float(rate_hz),
        classes=_classes(recordings, chosen_classes),
        false_per_minute=options.false_per_minute,
        provenance={
            "zonepilot": version("zonepilot"),
            "recordings": [{"name": r.name, "seconds": round(r.seconds, 1)} for r in recordings],
        },
    )
    if paradigm.clocked:  # a class keeps its code when --classes leaves another out
        shown = {event.kind for recording in recordings for event in recording.events if event.duration_s}
        draft = replace(draft, provenance={**draft.provenance, "shown": sorted(shown)})
    if len(draft.channels) == 1 and reference_electrodes(draft.reference, draft.channels) == draft.channels:
        raise ZonepilotError(f"{draft.channels[0]} is its own reference, and so reads nothing. Add other --channels.")
    prepared = [_conform(recording, draft) for recording in recordings]
    refuse_copies(prepared)
    return method, draft, prepared


def _check(recordings: Sequence[Recording], options: TrainOptions) -> None:
    if not 0 < options.false_per_minute <= 60:
        raise ZonepilotError(f"--false-per-minute {options.false_per_minute:g} is no budget. Use 0.001 to 60.")
    check_seed(options.seed)
    if not recordings and not (options.channels and options.rate_hz and options.classes):
        raise ZonepilotError("Give recordings to learn from, or --channels, --rate and --classes for a starter bundle.")
    if repeated := [name for name, count in Counter(tidy_names(options.channels or ())).items() if count > 1]:
        raise ZonepilotError(f"--channels names {repeated[0]} twice. Name each electrode once.")


def _as_recordings(source: Source) -> list[Recording]:
    if isinstance(source, Recording):
        return [source]
    if isinstance(source, str | PathLike):
        return read_recordings([source])  # it may be a pattern
    from zonepilot_trainer.recordings import from_mne

    return [from_mne(source)]


def _named_apart(recordings: Sequence[Recording]) -> list[Recording]:
    """Files of different folders often share a name, and messages and the report must tell them apart."""
    counts = Counter(recording.name for recording in recordings)
    return [replace(r, name=f"{r.name} ({n})") if counts[r.name] > 1 else r for n, r in enumerate(recordings, 1)]


def _method(options: TrainOptions) -> tuple[str, Method]:
    paradigm = PARADIGMS[options.paradigm]
    name = options.method or paradigm.default_method
    kind = METHODS[name]
    if name != paradigm.default_method and not kind.serves(paradigm):
        served = [other for other in PARADIGMS if kind.serves(PARADIGMS[other])]
        raise ZonepilotError(f"--method {name} is for {' and '.join(served)}. Leave it out for the default.")
    for option in _METHOD_OPTIONS:
        if getattr(options, option) and option not in kind.accepts:
            flag = "--set" if option == "settings" else f"--{option}"
            raise ZonepilotError(f"--method {name} has no use for {flag}. Leave it out, or choose another method.")
    if options.refine is None:
        return name, kind(options)
    from zonepilot_trainer.methods.refinement.method import Refined

    return name, Refined(kind(options))


def _channels(method: Method, recordings: Sequence[Recording], options: TrainOptions) -> tuple[str, ...]:
    offered = tidy_names(options.channels or _shared_channels(recordings))
    chosen = method.choose_channels(offered)
    if unused := [name for name in offered if name not in chosen]:
        log.info("This method has no use for %s.", ", ".join(unused))
    return chosen


def _shared_channels(recordings: Sequence[Recording]) -> tuple[str, ...]:
    shared = [name for name in recordings[0].channels if all(name in other.channels for other in recordings)]
    if not shared:
        raise ZonepilotError("The recordings have no electrode in common. Train on those of one headset.")
    for recording in recordings:
        if own := [name for name in recording.channels if name not in shared]:
            log.warning("Leaving out %s of %s: not every recording has them.", ", ".join(own), recording.name)
    placed = [name for name in shared if standard_name(name)]
    if placed and (unknown := [name for name in shared if name not in placed]):
        log.warning("Leaving out %s: no such place in the 10-05 system.", ", ".join(unknown))
    return tuple(placed or shared)


def _classes(recordings: Sequence[Recording], chosen: Sequence[str] | None) -> tuple[str, ...]:
    counts = Counter(event.kind for recording in recordings for event in recording.events)
    labelled = set(counts)
    if recordings and not labelled:
        raise ZonepilotError(
            "The recordings have no labels. Put a BIDS events.tsv beside each, label whole files by a part of their "
            "names (--labels red=stop,green=go --duration 4), or make some with `zonepilot record`."
        )
    names = set(chosen or labelled) | (labelled & {REST})
    if recordings and (absent := sorted(names - labelled)):
        raise ZonepilotError(f"No trial is labelled {absent[0]!r}. {suggest(absent[0], sorted(labelled))}")
    if len(names) > MAX_CLASSES:
        raise ZonepilotError(f"There are {len(names)} different labels. Name the classes with --labels OLD=NEW,...")
    if recordings and len(names) < 2:
        raise ZonepilotError(f"Every trial is labelled {names.pop()!r}. Record another class, or rest, as well.")
    if names == {REST}:
        raise ZonepilotError("Rest alone gives no command. Name at least one other class in --classes.")
    if dropped := Counter({name: counts[name] for name in labelled - names}):
        log.warning("--classes does not name, and so drops, %s.", counted(dropped))
    return tuple(sorted(names, key=lambda name: (name != REST, name)))


def _conform(recording: Recording, draft: Bundle) -> Recording:
    """The recording with the draft's channels, reference, rate and classes."""
    montage = Montage(draft.channels, draft.reference, recording.channels, recording.reference, recording.name)
    if recording.rate_hz != draft.rate_hz:
        log.info("%s is resampled from %g Hz to the bundle's %g Hz.", recording.name, recording.rate_hz, draft.rate_hz)
    rows_uv = Resampler(recording.rate_hz, draft.rate_hz)(np.asarray(recording.eeg_uv[montage.rows], dtype=float))
    return replace(
        recording,
        eeg_uv=montage(rows_uv, np.ones(len(rows_uv), bool)),
        rate_hz=draft.rate_hz,
        channels=draft.channels,
        events=_trials(recording, draft),
        reference=None,  # it now has the bundle's, whatever that is
    )


def _trials(recording: Recording, draft: Bundle) -> tuple[Event, ...]:
    labelled = sorted(event for event in recording.events if event.kind in draft.classes)
    events = [event for event in labelled if 0 <= event.onset_s < recording.seconds]
    if n_outside := len(labelled) - len(events):
        log.warning("%s: dropped %d labels that lie outside its EEG.", recording.name, n_outside)
    if not events:
        log.warning("%s has no trial of any class, so nothing is learnt from it. Check its labels.", recording.name)
    if PARADIGMS[draft.paradigm].stimulus_locked:
        return tuple(replace(event, duration_s=0.0) for event in events)
    instants = Counter(event.kind for event in events if not event.duration_s)
    if events and instants.total() == len(events):
        raise ZonepilotError(
            f"The labels of {recording.name} have no duration. Say how long a trial lasts with --duration."
        )
    if instants:
        log.warning("%s: %s have no duration, and teach nothing. Give --duration.", recording.name, counted(instants))
    return tuple(events)
