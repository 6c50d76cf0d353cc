from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from tests.support.decoder_contract import DecoderContract
from tests.support.spellers import IDLE_CHANNELS, LIGHTS, LINES, blind_trace, recordings, selected, with_flashes
from zonepilot import ZonepilotError, load_bundle, read_recording
from zonepilot.core.recording import Event
from zonepilot.decoders.evoked.decoder import EvokedDecoder
from zonepilot.decoders.evoked.stages import toeplitz_covariance
from zonepilot.validation.measures import trial_scores
from zonepilot_trainer.options import TrainOptions
from zonepilot_trainer.simulation.flashes import FlashWatcher
from zonepilot_trainer.training import train

CHANNELS = ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8")


def session(seed, attended=LIGHTS, repetitions=10, response_uv=10):
    return FlashWatcher(CHANNELS, 250, seed=seed, response_uv=response_uv).session(
        LIGHTS, [{item} for item in attended], repetitions
    )


def area(bundle, recording):
    scored = trial_scores([blind_trace(bundle, recording)])
    return roc_auc_score([event.kind == "target" for event, _ in scored], [scores["target"] for _, scores in scored])


@pytest.fixture(scope="module")
def trained():
    return train([session(1)], TrainOptions("p300"))


@pytest.fixture(scope="module")
def unseen():
    return session(2, ["bell"], 14)


class TestContract(DecoderContract):
    pass


def test_the_attended_light_is_selected(trained, unseen):
    assert set(selected(blind_trace(trained, unseen))) == {"bell"}


def test_a_bundle_of_the_first_release_still_selects(unseen):
    stored = load_bundle(Path(__file__).parents[2] / "fixtures" / "zone-evoked_v1.zp")
    assert set(selected(blind_trace(stored, unseen))) == {"bell"}


def test_a_person_with_no_response_selects_nothing_even_if_training_was_lucky():
    lucky = train([session(3, response_uv=0)], TrainOptions("p300"))
    assert lucky.thresholds
    assert not selected(blind_trace(lucky, session(4, repetitions=25, response_uv=0)))


def test_a_railed_electrode_is_left_out(trained):
    recording = session(4)
    recording.eeg_uv[CHANNELS.index("Pz"), 250:] = 187_500
    assert area(trained, recording) > 0.85


def test_refitting_mends_electrodes_that_moved(trained):
    first, second = (replace(r, eeg_uv=-3 * r.eeg_uv[::-1]) for r in (session(5), session(6)))
    assert area(trained, second) < 0.8 < 0.95 < area(EvokedDecoder.refit(trained, [first]), second)


def test_one_response_is_too_few_to_refit_on(trained):
    with pytest.raises(ZonepilotError, match="Too few clean responses are labelled target"):
        EvokedDecoder.refit(trained, [session(7, ["fan"], 1)])


def test_electrodes_of_unknown_place_do_without_the_zone():
    recording = replace(session(1), channels=tuple(f"E{k}" for k in range(8)))
    assert train([recording], TrainOptions("p300")).thresholds
    with pytest.raises(ZonepilotError, match="no position"):
        train([recording], TrainOptions("p300", zone="occipital"))


def test_three_kinds_of_stimulus_as_erp():
    recording = FlashWatcher(CHANNELS, 250, seed=8).session(["a", "b", "c"], [{"a"}], 30, interval_s=0.9)
    for event in (event for event in recording.events if event.item == "b"):
        recording.eeg_uv[1, round(250 * event.onset_s) + 120 :][:25] -= 30 * np.hanning(25)
    recording = recording.with_events([Event(event.onset_s, 0, event.item) for event in recording.events])
    assert train([recording], TrainOptions("erp", "zone-evoked")).figures["accuracy"]["value"] > 0.8


def test_the_toeplitz_covariance_is_the_tapered_mean_at_each_lag():
    noise = np.random.default_rng(0).normal(size=(5, 2, 4))
    found = toeplitz_covariance(noise).reshape(2, 4, 2, 4)
    by_hand = np.mean(noise[:, 0, 2:] * noise[:, 1, :2]) * 2 / 4
    assert found[0, 2, 1, 0] == found[0, 3, 1, 1] == pytest.approx(by_hand)


def test_a_real_person_spells_water(data):
    bundle = train(recordings(data / "p300/guger9", "train"), TrainOptions("p300"))
    assert "".join(selected(blind_trace(bundle, read_recording(data / "p300/guger9/test.edf")))) == "WATER"


def test_real_people_who_see_no_flashes_select_nothing(data):
    bundle = train(recordings(data / "p300/wadsworth", "train1"), TrainOptions("p300", channels=IDLE_CHANNELS))
    assert bundle.thresholds
    rng = np.random.default_rng(0)
    idle = [with_flashes(recording, LINES, 0.175, rng, 15) for recording in recordings(data / "idle", "s01")]
    assert sum(len(selected(blind_trace(bundle, recording))) for recording in idle) == 0
