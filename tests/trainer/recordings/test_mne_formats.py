import struct

import edfio
import mne
import numpy as np
import pytest
from scipy.io import savemat

from tests.support.files import NAMES, RATE_HZ, noise_uv, pulses, trials, write_gdf
from zonepilot import ReadOptions, ZonepilotError, read_recording
from zonepilot_trainer.recordings import from_mne

EEG_UV = noise_uv()
EVENTS = [(250, 1), (1000, 2)]


def raw(first_samp=0):
    info = mne.create_info([*NAMES, "Chin"], RATE_HZ, ["eeg"] * 3 + ["emg"])
    return mne.io.RawArray(np.vstack([EEG_UV, EEG_UV[0]]) / 1e6, info, first_samp, verbose=False)


def bdf(folder):
    status = np.full(EEG_UV.shape[1], 2.0**20)
    status[1500:] += 2**16  # the amplifier's own state is no event
    for sample, code in EVENTS:
        status[sample : sample + 5] += code
    signals = [
        edfio.BdfSignal(row, RATE_HZ, label=name, physical_dimension="uV")
        for row, name in zip(EEG_UV, NAMES, strict=True)
    ]
    signals.append(edfio.BdfSignal(status, RATE_HZ, label="Status", physical_range=(-(2**23), 2**23 - 1)))
    edfio.Bdf(signals).write(folder / "me.bdf")
    return folder / "me.bdf"


def gdf(folder):
    return write_gdf(folder / "me.gdf", EEG_UV, EVENTS)


def fif(folder):
    raw(first_samp=700).save(folder / "me_raw.fif", verbose=False)
    mne.write_events(folder / "me-eve.fif", np.array([[700 + at, 0, code] for at, code in EVENTS]), verbose=False)
    return folder / "me_raw.fif"


def brainvision(folder):
    channels = "".join(f"Ch{number}={name},,1,µV\n" for number, name in enumerate(NAMES, 1))
    (folder / "me.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\nDataFile=me.eeg\n"
        "MarkerFile=me.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=3\n"
        f"SamplingInterval=4000\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n{channels}",
        encoding="utf-8",
    )
    markers = "".join(f"Mk{code + 1}=Stimulus,{code},{at + 1},1,0\n" for at, code in EVENTS)
    (folder / "me.vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\nDataFile=me.eeg\n[Marker Infos]\n"
        f"Mk1=New Segment,,1,1,0\n{markers}Mk4=Stimulus,1,1600,1,0\nMk5=New Segment,,1700,1,0\n"
    )
    EEG_UV.T.astype("<f4").tofile(folder / "me.eeg")
    return folder / "me.vhdr"


def eeglab(folder):
    events = np.array([(str(code), at + 1.0) for at, code in EVENTS], [("type", "O"), ("latency", "O")])
    places = np.array([(name,) for name in NAMES], [("labels", "O")])
    sizes = {"nbchan": 3, "pnts": EEG_UV.shape[1], "trials": 1, "srate": RATE_HZ, "xmin": 0}
    savemat(folder / "me.set", {"data": EEG_UV, "chanlocs": places, "event": events} | sizes, appendmat=False)
    return folder / "me.set"


WRITERS = [bdf, gdf, fif, brainvision, eeglab]


@pytest.mark.parametrize("write", WRITERS)
def test_each_format_gives_the_same_recording(tmp_path, capsys, write):
    recording = read_recording(write(tmp_path), ReadOptions(duration_s=1))
    np.testing.assert_allclose(recording.eeg_uv, EEG_UV, atol=1e-3)
    assert (recording.rate_hz, recording.channels) == (RATE_HZ, NAMES)
    assert trials(recording) == [(1, 1, "1"), (4, 1, "2")]
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("write", WRITERS)
def test_content_tells_the_format_and_an_events_file_replaces_its_labels(tmp_path, write):
    path = write(tmp_path).rename(tmp_path / "renamed.bin")
    (tmp_path / "renamed_events.tsv").write_text("onset\tduration\tvalue\n2\t3\t7\n")
    recording = read_recording(path)
    np.testing.assert_allclose(recording.eeg_uv, EEG_UV, atol=1e-3)
    assert trials(recording) == [(2, 3, "7")]


@pytest.mark.parametrize("write", WRITERS)
def test_a_cut_header_gets_one_message(tmp_path, write):
    path = write(tmp_path)
    path.write_bytes(path.read_bytes()[:150])
    with pytest.raises(ZonepilotError, match="cannot be read as"):
        read_recording(path)


@pytest.mark.parametrize(
    ("write", "unit"), [(bdf, "2uV"), (gdf, "2uV"), (fif, "2V"), (brainvision, "2uV"), (eeglab, "2uV")]
)
def test_unit_speaks_of_the_numbers_as_stored(tmp_path, write, unit):
    np.testing.assert_allclose(read_recording(write(tmp_path), ReadOptions(unit=unit)).eeg_uv, 2 * EEG_UV, atol=1e-3)


def test_a_bdf_that_was_never_closed_gives_what_it_holds(tmp_path, caplog):
    path = bdf(tmp_path)
    whole = path.read_bytes()
    path.write_bytes(whole[:236] + b"-1      " + whole[244:-100])
    np.testing.assert_allclose(read_recording(path).eeg_uv, EEG_UV[:, : 7 * RATE_HZ], atol=1e-3)
    assert "the 7 s that it holds" in caplog.text


def test_a_fif_that_was_never_closed_gives_what_it_holds(tmp_path, caplog):
    path = fif(tmp_path)
    path.write_bytes(path.read_bytes()[:-1000])
    np.testing.assert_allclose(read_recording(path).eeg_uv, EEG_UV[:, : 7 * RATE_HZ], atol=1e-3)
    assert "the 7 s that it holds" in caplog.text


def test_brainvision_opens_by_its_samples_and_names_them_when_they_are_missing(tmp_path):
    header = brainvision(tmp_path)
    assert read_recording(tmp_path / "me.eeg").channels == NAMES
    (tmp_path / "me.eeg").unlink()
    with pytest.raises(ZonepilotError, match=r"not beside it.*me\.eeg"):
        read_recording(header)


def test_an_mne_raw_is_taken_without_its_bad_parts_and_left_unchanged():
    given = raw(first_samp=700)
    given.info["bads"] = ["O1"]
    given.set_annotations(mne.Annotations([1, 4, 4.5], [2, 2, 0.2], ["T1", "T1", "BAD_muscle"]))
    recording = from_mne(given, ReadOptions(labels={"T1": "left"}))
    np.testing.assert_allclose(recording.eeg_uv, EEG_UV[[0, 2]])
    np.testing.assert_array_equal(given.get_data(), raw().get_data())
    assert (recording.channels, trials(recording)) == (("Oz", "O2"), [(1, 2, "left")])
    with pytest.raises(ZonepilotError, match="not an MNE Raw"):
        from_mne(EEG_UV)


def rename_all(folder, stem):
    for suffix in (".vhdr", ".vmrk", ".eeg"):
        (folder / f"me{suffix}").rename(folder / f"{stem}{suffix}")
    return folder / f"{stem}.vhdr"


def test_renamed_brainvision_files_are_found_and_not_confused_with_another_recordings(tmp_path):
    brainvision(tmp_path)
    header = rename_all(tmp_path, "new")
    np.testing.assert_allclose(read_recording(header).eeg_uv, EEG_UV, atol=1e-3)
    brainvision(tmp_path)
    (EEG_UV.T * 2).astype("<f4").tofile(tmp_path / "me.eeg")
    np.testing.assert_allclose(read_recording(header).eeg_uv, EEG_UV, atol=1e-3)


def test_brainvision_coordinates_references_bad_intervals_and_cut_files(tmp_path, caplog):
    header = brainvision(tmp_path)
    text = header.read_text(encoding="utf-8").replace(",,1,", ",Cz,1,")
    header.write_text(f"{text}[Coordinates]\nCh1=0,0,0\nCh2=1,-90,72\nCh3=1,90,-72\n", encoding="utf-8")
    with (tmp_path / "me.vmrk").open("a") as markers:
        markers.write("Mk6=Bad Interval,Userdefined,1010,20,0\nMk7=Stimulus,2,18")
    (tmp_path / "me.eeg").write_bytes((tmp_path / "me.eeg").read_bytes()[:-5])
    recording = read_recording(header)
    assert (recording.channels, recording.reference, trials(recording)) == (NAMES, "Cz", [(1, 0, "1")])
    assert "cut short" in caplog.text


def test_a_missing_marker_file_is_named(tmp_path, caplog):
    header = brainvision(tmp_path)
    (tmp_path / "me.vmrk").unlink()
    assert read_recording(header).events == ()
    assert "marker file that is not beside it" in caplog.text


def test_a_gdf_keeps_its_own_unit_and_its_events_own_rate(tmp_path):
    path = write_gdf(tmp_path / "me.gdf", EEG_UV / 1000, [(1000, 1), (4000, 2)], b"mV", event_rate_hz=1000)
    recording = read_recording(path)
    np.testing.assert_allclose(recording.eeg_uv, EEG_UV, atol=1e-3)
    assert trials(recording) == [(1, 0, "1"), (4, 0, "2")]


@pytest.mark.parametrize(
    "marks", [[(0, 768), (750, 768), (750, 1023), (1400, 768)], [(1000, 1023)], [(1100, 32766)]], ids=str
)
def test_a_gdf_trial_that_is_rejected_or_joined_is_dropped(tmp_path, marks):
    path = write_gdf(tmp_path / "me.gdf", EEG_UV, sorted([(250, 769), (1000, 770), (1500, 769), *marks]))
    recording = read_recording(path, ReadOptions(labels={"769": "left", "770": "right"}))
    assert trials(recording) == [(1, 0, "left"), (6, 0, "left")]


def test_eeglab_types_may_be_numbers_and_its_reference_is_read(tmp_path):
    events = np.array([(1.0, 251.0), (2.0, 1001.0), (-99.0, 1100.5)], [("type", "O"), ("latency", "O")])
    fields = {"data": EEG_UV, "chanlocs": np.array([(name,) for name in NAMES], [("labels", "O")]), "event": events}
    sizes = {"nbchan": 3, "pnts": EEG_UV.shape[1], "trials": 1, "srate": RATE_HZ, "xmin": 0, "ref": "TP9 TP10"}
    savemat(tmp_path / "me.set", {"EEG": fields | sizes}, appendmat=False)
    recording = read_recording(tmp_path / "me.set", ReadOptions(labels={"1": "a", "2": "b"}))
    assert (trials(recording), recording.reference) == ([(1, 0, "a")], "TP10+TP9")


def test_plain_matlab_arrays_are_read_once_their_unit_is_given(tmp_path):
    savemat(tmp_path / "me.mat", {"x": EEG_UV.T, "Fs": 250, "names": np.array(NAMES, object), "trig": pulses({250: 4})})
    with pytest.raises(ZonepilotError, match=r"plain arrays.*--unit"):
        read_recording(tmp_path / "me.mat")
    recording = read_recording(tmp_path / "me.mat", ReadOptions(unit="uV"))
    np.testing.assert_allclose(recording.eeg_uv, EEG_UV)
    assert (recording.rate_hz, recording.channels, trials(recording)) == (RATE_HZ, NAMES, [(1, 0, "4")])


def test_a_raw_gives_the_reference_that_mne_set_and_markers_without_their_type():
    given = raw().set_annotations(mne.Annotations([1, 3], 0, ["Stimulus/S  1", "Stimulus/S  2"]))
    assert [event.kind for event in from_mne(given).events] == ["S  1", "S  2"]
    assert from_mne(given).reference is None
    assert from_mne(given.copy().set_eeg_reference(["Oz"], verbose=False)).reference == "Oz"
    assert from_mne(given.set_eeg_reference(projection=True, verbose=False)).reference == "average"


def test_a_gdf_that_is_cut_in_its_events_gives_its_samples_and_says_what_is_lost(tmp_path, caplog):
    path = gdf(tmp_path)
    path.write_bytes(path.read_bytes()[:-5])
    recording = read_recording(path)
    np.testing.assert_allclose(recording.eeg_uv, EEG_UV, atol=1e-3)
    assert (recording.events, "events at its end" in caplog.text) == ((), True)


def test_gdf_2_gives_its_coded_unit_and_its_durations(tmp_path):
    n, length = EEG_UV.shape
    fixed = (b"GDF 2.20" + b"X X").ljust(184, b"\0") + struct.pack("<H", n + 1)
    fixed = fixed.ljust(236, b"\0") + struct.pack("<qIIH2x", 1, length // RATE_HZ, 1, n)
    channels = b"".join(name.encode().ljust(16) for name in NAMES) + bytes(86 * n)
    channels += struct.pack(f"<{n}H{4 * n}d", *[4276] * n, *([-1e6] * n + [1e6] * n) * 2) + bytes(80 * n)
    channels += struct.pack(f"<{2 * n}i", *[length] * n, *[17] * n) + bytes(32 * n)
    events = struct.pack("<B3sfIHHI", 3, b"\x01", RATE_HZ, 251, 769, 0, 500)
    (tmp_path / "me.gdf").write_bytes(fixed + channels + (EEG_UV * 1000).astype("<f8").tobytes() + events)
    recording = read_recording(tmp_path / "me.gdf")
    np.testing.assert_allclose(recording.eeg_uv, EEG_UV, atol=1e-3)
    assert trials(recording) == [(1, 2, "769")]


@pytest.mark.parametrize("tail", [b"", bytes(3000)], ids=["cut", "zeros"])
def test_a_damaged_file_of_samples_gives_its_sound_part(tmp_path, caplog, tail):
    header = brainvision(tmp_path)
    for name in ("me.eeg", "me.fdt"):
        (tmp_path / name).write_bytes(EEG_UV.T.astype("<f4").tobytes()[:-3000] + tail)
    sizes = {"nbchan": 3, "pnts": EEG_UV.shape[1], "trials": 1, "srate": RATE_HZ, "xmin": 0}
    places = np.array([(name,) for name in NAMES], [("labels", "O")])
    savemat(tmp_path / "me.set", {"data": "me.fdt", "chanlocs": places} | sizes, appendmat=False)
    for path in (header, tmp_path / "me.set"):
        np.testing.assert_allclose(read_recording(path).eeg_uv, EEG_UV[:, : 7 * RATE_HZ], atol=1e-3)
    assert "me.set was cut short" in caplog.text


@pytest.mark.parametrize(
    "runs",
    [{"run1": {"x": EEG_UV}, "run2": {"x": -EEG_UV}}, {"runs": [{"x": EEG_UV}, {"x": -EEG_UV}], "t": EEG_UV[0]}],
    ids=["structures", "cells"],
)
def test_no_one_of_a_matlab_files_several_runs_is_read_as_the_whole(tmp_path, runs):
    savemat(tmp_path / "me.mat", {**runs, "Fs": 250})
    with pytest.raises(ZonepilotError, match="as one matrix"):
        read_recording(tmp_path / "me.mat", ReadOptions(unit="uV", channels=NAMES))


@pytest.mark.parametrize(
    ("line", "stored", "label"),
    [("STI 014", 70_001, "70001"), ("Status", 2**16 + 3, "3"), ("STI101", -32_767, "32769")],
)
def test_a_trigger_code_loses_its_high_bits_only_where_they_mean_something_else(line, stored, label):
    codes = np.zeros(EEG_UV.shape[1])
    codes[250:255] = stored
    info = mne.create_info([*NAMES, line], RATE_HZ, ["eeg"] * 3 + ["stim"])
    recording = from_mne(mne.io.RawArray(np.vstack([EEG_UV / 1e6, codes]), info, verbose=False))
    assert [event.label for event in recording.events] == [label]
