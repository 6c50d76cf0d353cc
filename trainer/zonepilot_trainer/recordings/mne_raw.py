"""What the formats that MNE reads have in common."""

import logging
import re
import shutil
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mne
import numpy as np

from zonepilot.core.arrays import Array
from zonepilot.core.errors import ZonepilotError
from zonepilot.core.recording import Event
from zonepilot.formats import limits
from zonepilot.formats.annotations import split_flaws, with_triggers
from zonepilot.formats.contents import Contents, Input, Role, in_memory
from zonepilot.formats.naming import is_trigger, may_be_electrode, role_of
from zonepilot.formats.references import position
from zonepilot.formats.triggers import read_line
from zonepilot.formats.units import microvolts_per
from zonepilot.signal.electrodes import AVERAGE

log = logging.getLogger(__name__)

_VOLTAGE_TYPES = ("eeg", "eog", "emg", "ecg")
_CODE_BITS = 0xFFFF  # above these, BioSemi's `Status` has its battery and mode, and Neuromag's lines only a sign
_SUM_CHANNELS = ("STI 014", "STI101")  # Neuromag's other trigger lines repeat these, bit by bit
# MNE writes BrainVision's markers as `Stimulus/S  1`, and here a slash would split a class from an item.
_MARKER_TYPE = re.compile(r"(Stimulus|Response|Comment|Event|Optic|SyncStatus|Scanner|Toggle|Marker)/")


def lend(path: Path, name: Path) -> None:
    """Make a file appear under another name."""
    try:
        name.symlink_to(path.absolute())
    except OSError:  # Windows lets few users make links
        shutil.copyfile(path, name)


@contextmanager
def with_suffix(path: Path, suffix: str) -> Iterator[Path]:
    """Lend a file the suffix that MNE goes by, beside the samples that it may name."""
    if path.suffix == suffix:
        yield path
        return
    with TemporaryDirectory() as folder:
        for beside in path.parent.iterdir():
            if beside != path and beside.suffix.casefold() == ".fdt":
                lend(beside, Path(folder, beside.name))
        named = Path(folder, path.stem + suffix)
        lend(path, named)
        yield named


@contextmanager
def mne_errors_explained(path: Path, format: str) -> Iterator[list[warnings.WarningMessage]]:
    """Keep MNE off standard output, and turn whatever a damaged file makes it raise into one message."""
    logger = logging.getLogger("mne")
    with warnings.catch_warnings(record=True) as complaints, mne.use_log_level("WARNING"):
        warnings.simplefilter("always")
        was_disabled = logger.disabled
        logger.disabled = True
        try:
            yield complaints
        except ZonepilotError:
            raise
        except FileNotFoundError as error:
            raise ZonepilotError(
                f"{path} needs a file that is not beside it ({error}). Keep a recording's files together."
            ) from None
        except Exception as error:
            reason = " ".join(str(error).split())[:200] or type(error).__name__
            raise ZonepilotError(
                f"{path} cannot be read as continuous {format} data ({reason}). Copy it again, or export it as EDF."
            ) from None
        finally:
            logger.disabled = was_disabled
    for complaint in complaints:
        if omitted := re.match(r"Omitted (\d+) annotation", str(complaint.message)):
            log.warning("%s: dropped %s labels that lie outside its EEG.", path.name, omitted[1])


def name_of(raw: Any) -> str:
    """Name a `Raw` after its file, and refuse anything that is no `Raw`."""
    if not isinstance(raw, mne.io.BaseRaw):
        raise ZonepilotError(f"A {type(raw).__name__} is not an MNE Raw. Pass continuous data with its annotations.")
    return Path(raw.filenames[0] or "recording").name


def contents_of(
    raw: Any,
    name: str,
    format: str,
    uv_per_unit: float = 1e6,
    scales: Mapping[str, tuple[float, float | None]] | None = None,
) -> Contents:
    """Take the voltages and the events out of a `Raw`.

    `uv_per_unit` is for channels that state no unit. `scales` gives, for a format whose units MNE does not keep, the
    factor that it applied to each channel and the true microvolts per stored number.
    """
    rate_hz = float(raw.info["sfreq"])
    kinds = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    labels = [label for label, kind in kinds.items() if kind in _VOLTAGE_TYPES and may_be_electrode(label)]
    if not any(kinds[label] == "eeg" and label not in raw.info["bads"] for label in labels):
        raise ZonepilotError(f"{name} has no good channel of type EEG. Set the channels' types, and save it again.")
    if untyped := [label for label, kind in kinds.items() if kind not in _VOLTAGE_TYPES and position(label)]:
        log.warning("%s: leaving out %s, whose type or unit is not that of EEG.", name, ", ".join(untyped))
    limits.check_shape(name, len(labels), raw.n_times, rate_hz)
    limits.check_memory(name, len(labels) * int(raw.n_times))
    samples = raw.get_data([raw.ch_names.index(label) for label in labels])
    inputs = []
    for values, label in zip(samples, labels, strict=True):
        applied, scale = scales[label] if scales else _scale(raw, label, format, uv_per_unit)
        values /= applied  # --unit speaks of the numbers as they are stored
        inputs.append(Input(label, scale, _role(raw, label, kinds[label])))
    events, breaks = split_flaws(_annotations(raw))
    contents = in_memory(name, format, inputs, samples, rate_hz, events, breaks)
    contents = replace(contents, reference=_reference(raw, labels, samples))
    return with_triggers(contents, _triggers(raw, kinds, name), name)


def _scale(raw: Any, label: str, format: str, uv_per_unit: float) -> tuple[float, float | None]:
    """MNE gives volts, or the numbers as stored if it does not know their unit."""
    stated = None if format == "MNE" else raw._orig_units.get(label)
    scale = uv_per_unit if stated is None else microvolts_per(stated)
    return (scale or 1e6) / 1e6, scale


def _role(raw: Any, label: str, kind: str) -> Role:
    if kind != "eeg":
        return Role.SPARE
    if label in raw.info["bads"]:
        return Role.BAD
    return role_of(label)


def _reference(raw: Any, labels: list[str], samples: Array) -> str | None:
    """MNE notes that a reference was set, and not which. An electrode that became the reference reads zero."""
    if any("average eeg reference" in projector["desc"].casefold() for projector in raw.info["projs"]):
        return AVERAGE
    if not raw.info["custom_ref_applied"]:
        return None
    silent = [label for label, values in zip(labels, samples, strict=True) if not values.any()]
    return position(silent[0]) if len(silent) == 1 else None


def _annotations(raw: Any) -> list[Event]:
    events = []
    notes = raw.annotations
    for onset, duration, description in zip(notes.onset, notes.duration, notes.description, strict=True):
        label = str(description)
        if marker_type := _MARKER_TYPE.match(label):
            label = label[marker_type.end() :].strip() or marker_type[1]
        # Formats that cannot say "no duration" say one sample.
        duration_s = float(duration) if duration * raw.info["sfreq"] > 1.5 else 0.0
        events.append(Event(float(onset - raw.first_time), duration_s, label))
    return events


def _triggers(raw: Any, kinds: Mapping[str, str], name: str) -> list[Event]:
    lines = [label for label, kind in kinds.items() if kind == "stim" or is_trigger(label)]
    events = []
    for label in [label for label in lines if label in _SUM_CHANNELS] or lines:
        values = np.nan_to_num(raw.get_data([raw.ch_names.index(label)])[0], posinf=0, neginf=0)
        if 0 < np.abs(values).max() < 0.5:  # its codes were taken for microvolts, and turned into volts
            values *= 1e6
        codes = np.clip(values.round(), -(2**31), 2**31).astype(np.int64)
        if label.casefold() == "status" or codes.min() < 0:
            codes &= _CODE_BITS
        events += read_line([codes], float(raw.info["sfreq"]), name).events(at_start=False)
    return sorted(set(events))
