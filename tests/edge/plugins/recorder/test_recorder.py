import errno
import json
import os
import threading
from dataclasses import replace
from itertools import count, cycle
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from tests.support.bench import ScriptedHeadset, bench, drive, wait_ticks
from tests.support.people import person
from tests.support.running import wait_for
from zonepilot import Event, ZonepilotError, load_bundle, read_recording, save_bundle
from zonepilot.cli.main import main
from zonepilot.formats.record_frames import MAGIC, Kind, read_frames, record_files
from zonepilot.headsets.base import Block
from zonepilot.pipeline.record_replay import replay_records
from zonepilot.plugins.recorder import plugin as part
from zonepilot.plugins.recorder import store
from zonepilot.plugins.recorder.store import RESERVE_BYTES, Store
from zonepilot.plugins.recorder.writing import Entry, Source, Writer
from zonepilot.safety.supervisor import Request

FIXTURE = Path(__file__).parents[3] / "fixtures" / "simulated_drive_v1.zpr"


def recorded_ticks(path):
    return [payload for kind, payload in read_frames(path) if kind == Kind.TICK]


@pytest.fixture(scope="module")
def ride(tmp_path_factory, bundle_path):
    """A drive with lost samples and markers, a calibration half-way, and many files."""
    folder, headset, reads = tmp_path_factory.mktemp("ride"), ScriptedHeadset(), count(1)
    headset.alter = lambda block: (
        block if next(reads) % 25 else replace(block, lost_before=3, markers=(Event(0.0, 0.0, "flash/lamp"),))
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(part, "WRITE_EVERY_S", 0.1)
        with bench(folder, bundle_path, headset, more="[recorder]\nlimit_mb = 1") as device:
            drive(device)
            device.use(device.bundle.with_operators(feature_scale=0.8 * device.bundle.operators["feature_scale"]))
            wait_ticks(device, 9)  # the new fit has begun a stream of its own
            drive(device, "17Hz")
            wait_ticks(device, 60)
            device.request(Request.STOP, by="the carer").result()
    return folder / "state"


def test_replay_gives_the_same_scores_and_decisions_across_files_gaps_and_a_calibration(ride, bundle, caplog):
    assert len(record_files(ride)) > 2
    with caplog.at_level("INFO", "zonepilot"):
        again, live = list(replay_records(bundle, ride)), recorded_ticks(ride)
    assert [(tick.scores, tick.command, tick.pause) for tick in again] == [
        (tick["scores"], tick["command"], tick["pause"]) for tick in live
    ]
    assert {"13Hz", "17Hz"} <= {tick.command for tick in again}
    assert f"{len(live)} of {len(live)} decisions" in caplog.text
    assert (np.diff([tick.t for tick in again]) > 0).all()


def test_a_record_whose_beginning_was_deleted_settles_on_the_same_decisions(ride, bundle, tmp_path, caplog):
    files = record_files(ride)
    calibrated = next(k for k, file in enumerate(files) if Kind.FIT in dict(read_frames(file)))
    for file in files[calibrated + 1 :]:
        (tmp_path / file.name).write_bytes(file.read_bytes())
    again, live = list(replay_records(bundle, tmp_path))[-1], recorded_ticks(ride)[-1]
    assert again.command == live["command"]
    assert again.scores == pytest.approx(live["scores"], abs=0.01)
    assert "mid-stream" in caplog.text


def test_another_bundle_is_used_as_given_with_a_warning(ride, bundle, caplog):
    assert not any(tick.command for tick in replay_records(replace(bundle, thresholds={}), ride))
    assert "another bundle" in caplog.text


def test_replay_uses_the_reference_that_the_headset_had(tmp_path, bundle):
    bundle = replace(bundle, reference="Oz")
    save_bundle(bundle, tmp_path / "oz.zp")
    with bench(tmp_path, "oz.zp", ScriptedHeadset(reference="linked-ears")) as device:
        wait_for(lambda: device.tick.scores)
    scores = [tick["scores"] for tick in recorded_ticks(tmp_path / "state")]
    assert [tick.scores for tick in replay_records(bundle, tmp_path / "state")] == scores


def test_history_says_why_it_moved_and_who_stopped_it(ride, capsys):
    assert main(["history", str(ride)]) == 0
    said = capsys.readouterr().out
    for words in (
        "asked by the test",
        "asked by the carer",
        "forward, on 13Hz (evidence",
        "left, on 17Hz",
        "shutting down",
    ):
        assert words in said


def test_records_are_for_their_owner_only(ride):
    assert not any(path.stat().st_mode & 0o077 for path in (ride, ride / "records", *record_files(ride)))


def test_the_fixture_of_format_1_opens(bundle_path, capsys):
    recording = read_recording(FIXTURE)
    assert (recording.rate_hz, recording.channels[0], recording.events[0].label) == (250, "Oz", "flash/lamp")
    assert main(["replay", str(bundle_path), str(FIXTURE), "--jsonl"]) == 0
    lines = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert len(lines) == int(4 * recording.seconds)
    assert "13Hz" in [line["command"] for line in lines]
    assert main(["history", str(FIXTURE), "--jsonl"]) == 0
    assert "forward" in [json.loads(line)["action"] for line in capsys.readouterr().out.splitlines()]


@pytest.mark.parametrize("tail", [b"", bytes(4096), b"\xff" * 4096])
def test_a_power_cut_costs_only_the_torn_frame(tmp_path, tail):
    whole, frames, cut = FIXTURE.read_bytes(), list(read_frames(FIXTURE)), tmp_path / "cut.zpr"
    kept = []
    for length in [*range(18, 60), *range(60, len(whole), 1999), len(whole) - 1]:
        cut.write_bytes(whole[:length] + tail)
        read = list(read_frames(cut, quietly=True))
        assert read == frames[: len(read)]
        kept.append(len(read))
    assert kept == sorted(kept)
    assert kept[-1] == len(frames) - 1


def test_a_newer_format_and_an_empty_folder_are_refused_with_the_remedy(tmp_path):
    with pytest.raises(ZonepilotError, match="state_dir"):
        list(read_frames(tmp_path))
    (tmp_path / "new.zpr").write_bytes(MAGIC + b"\2\0")
    with pytest.raises(ZonepilotError, match="Upgrade"):
        list(read_frames(tmp_path / "new.zpr"))


def test_the_folder_stays_within_its_limit_and_keeps_the_newest(tmp_path):
    source = Source({"id": "a", "channels": ["Oz", "O1"], "rate_hz": 250}, None)
    for run in range(2):
        writer = Writer(store.Store(tmp_path, 100_000))
        for second in range(100 * run, 100 * run + 100):
            writer.write([Entry(Kind.EEG, Block(np.full((2, 250), second), 0.0), source, 250 * second)])
            assert sum(file.stat().st_size for file in tmp_path.iterdir()) <= 100_000
        writer.close()
    kept = read_recording(tmp_path).eeg_uv[0, ::250]
    assert len(kept) > 20
    assert kept.tolist() == list(range(200 - len(kept), 200))


@pytest.mark.parametrize("failure", [errno.ENOSPC, errno.EROFS, None])
def test_a_full_read_only_or_hung_disk_never_delays_a_stop(tmp_path, bundle_path, monkeypatch, caplog, failure):
    mended, tries, real = threading.Event(), [], os.fsync

    def fsync(descriptor):
        tries.append(descriptor)
        if failure and not mended.is_set():
            raise OSError(failure, os.strerror(failure))
        mended.wait()
        real(descriptor)

    monkeypatch.setattr(os, "fsync", fsync)
    monkeypatch.setattr(part, "WRITE_EVERY_S", 0.05)
    with bench(tmp_path, bundle_path) as device:
        drive(device)
        wait_for(lambda: len(tries) > bool(failure))
        assert device.request(Request.STOP).result(10) is None
        assert device.outputs.actuators[0].demand.action is None
        assert caplog.text.count("The recorder is failing") == bool(failure)
        mended.set()
        wait_for(lambda: device.status()["recorder"] == "on" and recorded_ticks(tmp_path / "state"))


def test_turned_off_it_writes_nothing(tmp_path, bundle_path):
    with bench(tmp_path, bundle_path, more="[recorder]\nenabled = false") as device:
        assert device.status()["recorder"] == "off"
    assert not (tmp_path / "state" / "records").exists()


def test_flashes_replay_to_the_same_scores_and_arming_drops_those_before_it(tmp_path):
    path, headset, items = FIXTURE.with_name("zone-evoked_v1.zp"), ScriptedHeadset(), cycle(("go", "turn"))
    bundle = load_bundle(path)
    headset.channels, headset.person = bundle.channels, person(channels=bundle.channels)
    headset.alter = lambda block: replace(block, markers=(Event(0.0, 0.0, f"flash/{next(items)}"),))
    with bench(tmp_path, path, headset, commands='go = "forward"\nturn = "left"') as device:
        assert device.selection == {"best_guess": False}
        wait_ticks(device, 8)
        wait_for(lambda: device.request(Request.ARM).result() is None)
        wait_ticks(device, 8)
    live = [line["scores"] for tick in recorded_ticks(tmp_path / "state") for line in tick["stimuli"]]
    again = [response.scores for tick in replay_records(bundle, tmp_path / "state") for response in tick.responses]
    assert any(live)
    assert again == live
    onsets_s = [payload["onset_s"] for kind, payload in read_frames(tmp_path / "state") if kind == Kind.MARKER]
    scored_s = [line["stimulus"] for tick in recorded_ticks(tmp_path / "state") for line in tick["stimuli"]]
    assert len(scored_s) < sum(onset_s <= scored_s[-1] + 1e-3 for onset_s in onsets_s)


def test_on_a_disk_full_of_old_records_the_oldest_go_and_recording_carries_on(tmp_path, monkeypatch):
    old = [tmp_path / f"{number:08d}-old.zpr" for number in range(1, 6)]
    for file in old:
        file.write_bytes(bytes(100_000))
    room = RESERVE_BYTES + 350_000
    monkeypatch.setattr(
        "shutil.disk_usage", lambda _: SimpleNamespace(free=room - sum(f.stat().st_size for f in tmp_path.iterdir()))
    )
    store = Store(tmp_path, limit_bytes=10**9)
    store.begin_file()
    store.write(bytes(100_000))
    assert [file.exists() for file in old] == [False, False, False, True, True]

    room = 0  # something else has filled it, so deleting the rest would not help
    with pytest.raises(OSError, match="nearly full"):
        store.write(b"more")
    store.close()
    assert old[-1].exists()


def test_replay_reports_the_mains_that_the_device_was_told_to_look_for(tmp_path, bundle, bundle_path):
    headset, samples = ScriptedHeadset(), count()
    headset.mains_hz = 60.0

    def with_other_hum(block):
        seconds = np.fromiter(samples, float, block.eeg_uv.shape[1]) / headset.rate_hz
        return replace(block, eeg_uv=block.eeg_uv + 100 * np.sin(2 * np.pi * 50 * seconds))

    headset.alter = with_other_hum
    with bench(tmp_path, bundle_path, headset) as device:
        wait_ticks(device, 12)
    live = [tuple(tick["warnings"]) for tick in recorded_ticks(tmp_path / "state")]
    assert [tick.warnings for tick in replay_records(bundle, tmp_path / "state")] == live
