import json
import subprocess
import sys
import tracemalloc

import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.files import NAMES, RATE_HZ, noise_uv, trials, write_signals
from zonepilot import ReadOptions, ZonepilotError, read_recording
from zonepilot.cli.main import main
from zonepilot.formats import limits
from zonepilot.formats.files import stream_recording

NOTES = [(1, 2, "left"), (3.5, 2, "höger"), (6, 2, "rest")]


@pytest.fixture
def edf(tmp_path):
    return write_signals(tmp_path / "me.edf", noise_uv(), notes=NOTES)


def patch(path, at, content):
    whole = path.read_bytes()
    path.write_bytes(whole[:at] + content + whole[at + len(content) :])


def test_it_agrees_with_edfio_across_blocks_whatever_the_file_is_called(tmp_path):
    path = write_signals(tmp_path / "me.txt", noise_uv(200) / 1000 + 5, unit="mV", notes=NOTES)
    recording = read_recording(path)
    np.testing.assert_allclose(recording.eeg_uv, [signal.data * 1000 for signal in edfio.read_edf(path).signals])
    assert (recording.rate_hz, recording.channels, trials(recording)) == (RATE_HZ, NAMES, NOTES)


def test_counters_motion_and_triggers_are_not_electrodes(tmp_path):
    trigger = np.zeros(8 * RATE_HZ)
    trigger[500:510] = 7
    more = [
        edfio.EdfSignal(noise_uv(8, 1, 50)[0], 50, label="Pulse", physical_dimension="mV"),
        edfio.EdfSignal(noise_uv()[0], RATE_HZ, label="GYROX", physical_dimension="uV"),
        edfio.EdfSignal(noise_uv()[0], RATE_HZ, label="COUNTER", physical_dimension="uV"),
        edfio.EdfSignal(noise_uv()[0], RATE_HZ, label="Skin", physical_dimension="degC"),
        edfio.EdfSignal(trigger, RATE_HZ, label="Status"),
    ]
    recording = read_recording(write_signals(tmp_path / "me.edf", noise_uv(), more=more), ReadOptions(unit="uV"))
    assert (recording.channels, trials(recording)) == (NAMES, [(2, 0, "7")])


def test_a_file_that_was_never_closed_gives_what_it_holds(edf, caplog):
    patch(edf, 236, b"-1      ")
    edf.write_bytes(edf.read_bytes()[:-100])
    recording = read_recording(edf)
    assert (recording.seconds, trials(recording)) == (7, NOTES[:2])
    assert "the 7 s that it holds" in caplog.text
    assert "unfinished" in caplog.text


def test_a_discontinuous_file_keeps_labels_on_their_samples(tmp_path, caplog):
    notes = [(0.5, 1, "before"), (2.5, 1, "across"), (3.5, 0.25, "in the gap"), (8.25, 1, "after")]
    path = write_signals(tmp_path / "me.edf", noise_uv(6), notes=notes)
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for stored in (5, 4, 3):
        content = content.replace(b"+%d\x14\x14" % stored, b"+%d\x14\x14" % (stored + 4))
    path.write_bytes(content)
    assert trials(read_recording(path)) == [(0.5, 1, "before"), (4.25, 1, "after")]
    assert "is discontinuous: its 2 stretches" in caplog.text
    assert "'across'" in caplog.text


def test_a_blank_unit_is_asked_for_and_a_wrong_answer_refused(tmp_path):
    path = write_signals(tmp_path / "me.edf", noise_uv(), unit="")
    with pytest.raises(ZonepilotError, match=r"does not state its unit.*--unit uV"):
        read_recording(path)
    with pytest.raises(ZonepilotError, match="impossible amplitude"):
        read_recording(path, ReadOptions(unit="V"))
    assert read_recording(path, ReadOptions(unit="µV")).eeg_uv.std() == pytest.approx(20, rel=0.05)


def test_inspect_lists_labels_that_have_no_known_position(tmp_path, capsys):
    path = write_signals(tmp_path / "me.edf", noise_uv(8, 4), ["EEG O1-Cz", "c3..", "FP1", "Left ear"], unit="")
    assert main(["inspect", str(path), "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["channels"], facts["unknown_positions"]) == (["O1", "C3", "Fp1", "Left ear"], ["Left ear"])
    assert (facts["sd_uv"], facts["seconds"]) == ([None] * 4, 8)
    assert "--unit" in facts["problems"][0]


def test_inspect_keeps_a_label_from_steering_the_terminal(tmp_path, capsys):
    main(["inspect", str(write_signals(tmp_path / "me.edf", noise_uv(), notes=[(1, 1, "\x1b[2Jleft")]))])
    assert "1 labelled ?[2Jleft" in capsys.readouterr().out


def test_streaming_needs_no_more_memory_for_a_longer_file(tmp_path):
    def peak(seconds):
        path = write_signals(tmp_path / "me.edf", noise_uv(seconds))
        tracemalloc.start()
        try:
            assert sum(chunk.shape[1] for chunk in stream_recording(path).chunks()) == seconds * RATE_HZ
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(3000) < 1.2 * peak(300)


@pytest.mark.parametrize(
    ("limit", "value"),
    [("MAX_BYTES", 999), ("MAX_CHANNELS", 2), ("MAX_HOURS", 1e-3), ("MAX_VALUES_IN_MEMORY", 999), ("MAX_EVENTS", 2)],
)
def test_each_limit_is_named_when_it_is_passed(edf, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(ZonepilotError, match=r"the limit (is|for)|is the limit"):
        read_recording(edf)


def test_damage_anywhere_in_the_header_gives_a_recording_or_a_message(edf):
    whole = edf.read_bytes()

    @given(st.integers(1, 159), st.sampled_from([b"0", b"-1", b"1e-300", b"nan", b"99999999", b"", b"\xff", b"1e29"]))
    def check(field, value):
        edf.write_bytes(whole)
        patch(edf, field * 8 + 4 * (field < 31), value.ljust(8))
        try:
            recording = read_recording(edf)
        except ZonepilotError as error:
            assert "me.edf" in str(error)
        else:
            assert np.isfinite(recording.eeg_uv).all()

    check()


def test_edf_needs_nothing_heavy_and_other_formats_name_the_extra(edf, tmp_path):
    (tmp_path / "me.xdf").write_bytes(b"XDF:")
    script = (
        "import sys; sys.modules.update(dict.fromkeys(['mne', 'pyxdf', 'scipy', 'sklearn', 'onnxruntime']));"
        "from zonepilot.cli.main import main; print([main(['inspect', path]) for path in sys.argv[1:]])"
    )
    done = subprocess.run([sys.executable, "-c", script, edf, tmp_path / "me.xdf"], capture_output=True, text=True)
    assert done.stdout.endswith("[0, 2]\n")
    assert 'pip install ".[trainer]"' in done.stderr
