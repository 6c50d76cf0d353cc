"""Whatever happens to a file, each parser gives a recording or one message, and soon."""

import os
from argparse import ArgumentTypeError
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.files import NAMES, bci2000_bytes, noise_uv, pulses, write_gdf, write_signals, xdf_bytes
from zonepilot import ReadOptions, ZonepilotError
from zonepilot.cli.reading import pairs
from zonepilot.formats import cells
from zonepilot.formats.files import open_recording
from zonepilot.formats.references import split_label, stated_reference

N = 250
EEG_UV = noise_uv(1)
EIGHT_UV = noise_uv(1, 8)
INDEX = np.arange(N)
CLOCK_S = 1.7e9 + INDEX / 250
MARKS = pulses({50: 3}, 1, N)
ZEROS = [0 * INDEX]


def table(header, columns, delimiter=","):
    rows = (delimiter.join(map(str, row)) for row in zip(*columns, strict=True))
    return (header + "\n".join(rows) + "\n").encode()


OPENBCI_HEADER = ", ".join(
    ["Sample Index", *(f"EXG Channel {n}" for n in range(8)), *["Other"] * 13, "Timestamp", "Marker Channel"]
)
STACKED = [np.where(MARKS > 0, cell, "") for cell in ("1:2", "0.2:0.2", "0:0")]
BCI2000_GAINS = ["Source floatlist SourceChGain= 3 1 1 1 % %", "Source list ChannelNames= 3 Oz O1 O2"]
FILES = {
    "plain.csv": table("Sample rate: 250\ntime,Oz (uV),O1 (uV),O2 (uV),label\n", [INDEX / 250, *EEG_UV, MARKS]),
    "bare.csv": table("", [INDEX, *EEG_UV, MARKS]),
    "openbci.txt": table(
        f"%OpenBCI Raw EXG Data\n%Sample Rate = 250 Hz\n{OPENBCI_HEADER}\n",
        [INDEX, *EIGHT_UV, *ZEROS * 3, INDEX * 0 + 193, *ZEROS * 9, CLOCK_S, MARKS],
        ", ",
    ),
    "old_openbci.txt": table("%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz\n", [INDEX, *EIGHT_UV, *ZEROS * 3], ", "),
    "brainflow.csv": table("", [INDEX, *EIGHT_UV, *ZEROS * 13, CLOCK_S, MARKS], "\t"),
    "muse.csv": table("timestamps,TP9,AF7,AF8,TP10,Marker0\n", [CLOCK_S, *EIGHT_UV[:4], MARKS]),
    "mind_monitor.csv": table("TimeStamp,RAW_TP9,RAW_AF7,Elements\n", [CLOCK_S, *EEG_UV[:2], MARKS]),
    "emotiv.csv": table(
        "title:a, sampling rate:eeg_250\nTimestamp,EEG.Counter,EEG.Interpolated,EEG.O1,EEG.O2,MarkerValueInt\n",
        [CLOCK_S, INDEX, *ZEROS, *EEG_UV[:2], MARKS],
    ),
    "unicorn.csv": table("EEG 1,EEG 2,EEG 3,Counter,Validation Indicator\n", [*EEG_UV, INDEX, INDEX * 0 + 1]),
    "openvibe.csv": table(
        "Time:250Hz,Epoch,Oz,O1,O2,Event Id,Event Date,Event Duration\n", [INDEX / 250, INDEX // 32, *EEG_UV, *STACKED]
    ),
    "enobio.easy": table("", [*(EEG_UV * 1000).astype(int), MARKS, (CLOCK_S * 1000).astype(int)], "\t"),
    "mindbigdata.txt": "".join(f"{n}\t{n}\tMW\tFP1\t{n}\t1024\t{'5,7,' * 511}5,7\n" for n in range(2)).encode(),
    "bci2000.dat": bci2000_bytes(EEG_UV, {"StimulusCode": (8, MARKS), "StimulusType": (1, MARKS > 0)}, BCI2000_GAINS),
    "me.xdf": xdf_bytes(EEG_UV, CLOCK_S, [(CLOCK_S[50], "go")]),
    "me.edf": lambda path: write_signals(path, EEG_UV, notes=[(0.2, 0.5, "go")]),
    "me.gdf": lambda path: write_gdf(path, EEG_UV, [(0, 768), (50, 769), (0, 1023)]),
    "me_events.tsv": b"onset\tduration\tsample\ttrial_type\tvalue\n0\t0.1\t20\ta\t1\n0.5\tn/a\t125\tb\t2\n",
    "me_channels.tsv": b"name\ttype\tunits\tstatus\nOz\tEEG\tuV\tgood\nO1\tEEG\tuV\tbad\n",
    "me_eeg.json": b'{"EEGReference": "Cz"}',
}
SIDECARS = ("me_events.tsv", "me_channels.tsv", "me_eeg.json")
JUNK = [
    *(b"", b"\0" * 9, b"\xff\xfe", b"\n", b'"', b",", b"\t", b";", b":", b" ", b"-", b"%", b"{", b"."),
    *(b"0", b"-1", b"nan", b"inf", b"1e308", b"1e-320", b"9" * 30, b"25:61:61"),
]
# Most structure is in a file's first bytes.
PLACES = st.one_of(st.integers(0, 300), st.integers(0, 1300), st.integers(0, 40_000))
EDITS = st.lists(
    st.tuples(PLACES, st.sampled_from([0, 1, 4, 30, 10**6]), st.sampled_from(JUNK)), min_size=1, max_size=3
)
N_EXAMPLES = int(os.environ.get("ZONEPILOT_EXAMPLES", "20"))


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_gives_finite_eeg_or_a_message(tmp_path, name):
    path = tmp_path / name
    whole = FILES[name](path).read_bytes() if callable(FILES[name]) else FILES[name]
    recording_path = write_signals(tmp_path / "me.edf", EEG_UV, NAMES) if name in SIDECARS else path
    path.write_bytes(whole)
    assert open_recording(recording_path).n_samples >= N

    @settings(max_examples=N_EXAMPLES)
    @given(EDITS, st.booleans())
    def check(edits, in_place):
        content = whole
        for place, n_lost, junk in edits:
            at = place % (len(content) + 1)
            content = content[:at] + junk + content[at + (len(junk) if in_place else n_lost) :]
        path.write_bytes(content)
        with suppress(ZonepilotError):
            opened = open_recording(recording_path, ReadOptions(duration_s=0.1))
            assert all(np.isfinite(event.end_s) for event in opened.events) or opened.problems
            assert np.isfinite(opened.read().eeg_uv).all()

    check()


@given(st.text("0123456789.,-+eE :=/_()OzC3A1\u2212\u00a0", max_size=30))
def test_cells_labels_and_options_give_a_value_or_a_message(text):
    split_label(text)
    stated_reference(text)
    cells.code(text)
    for decimal in (None, ".", ","):
        with suppress(ValueError):
            assert isinstance(cells.number(text, decimal), float)
    with suppress(ArgumentTypeError):
        assert all(pairs(text).values())
