import pickle

import mne
import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV, cross_val_score

from tests.support.coded import watcher
from tests.support.people import person
from zonepilot import ZonepilotError, load_bundle, read_recording, replay, save_bundle
from zonepilot_trainer import ZoneClassifier
from zonepilot_trainer.simulation.flashes import FlashWatcher

CHANNELS = ("Oz", "O1", "O2", "POz")
RATE_HZ = 250.0
CLASSES = ("rest", "13Hz", "17Hz")
SHAPED = {"channels": CHANNELS, "rate_hz": RATE_HZ}


def cut(recordings, seconds):
    found = [(r, event) for r in recordings for event in r.events if event.onset_s + seconds <= r.seconds]
    trials = [r.eeg_uv[:, round(e.onset_s * r.rate_hz) :][:, : round(seconds * r.rate_hz)] for r, e in found]
    return np.array(trials), np.array([event.kind for _, event in found])


@pytest.fixture
def someone():
    """The person of `trials`, later on."""
    later = person(RATE_HZ, CHANNELS)
    later.session(CLASSES, 4, trial_s=3.0)
    return later


@pytest.fixture(scope="module")
def trials():
    return cut([person(RATE_HZ, CHANNELS).session(CLASSES, 4, trial_s=3.0)], 3.0)


@pytest.fixture(scope="module")
def fitted(trials):
    return ZoneClassifier("ssvep", **SHAPED).fit(*trials)


def test_a_real_person_is_classified(data):
    recordings = [read_recording(path) for path in sorted(data.glob("ssvep/s03/*.edf"))]
    estimator = ZoneClassifier("ssvep", channels=recordings[0].channels, rate_hz=recordings[0].rate_hz)
    assert cross_val_score(estimator, *cut(recordings, 4.5), cv=2).mean() >= 0.85


def test_no_trial_affects_another_and_a_pickle_says_the_same(fitted, someone):
    X, y = cut([someone.session(CLASSES, 2, trial_s=3.0)], 3.0)
    together = fitted.predict_proba(X)
    assert list(fitted.predict(X)) == list(y)
    np.testing.assert_allclose(together.sum(axis=1), 1)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(fitted)).predict_proba(X[::-2]), together[::-2])


def test_its_bundle_drives_the_device(fitted, someone, tmp_path):
    save_bundle(fitted.bundle_, tmp_path / "me.zp")
    ticks = replay(load_bundle(tmp_path / "me.zp"), someone.session(["17Hz"], 1, gap_s=10.0))
    assert {tick.command for tick in ticks} == {None, "17Hz"}


def test_a_clone_has_the_parameters_and_not_the_fit(fitted, trials):
    copy = clone(fitted)
    assert copy.get_params() == fitted.get_params()
    with pytest.raises(NotFittedError):
        copy.predict(trials[0])


def test_a_grid_search_runs_on_epochs_whose_codes_name_the_classes(trials):
    X, y = trials
    codes = {"rest": 1, "13Hz": 2, "17 Hz": 3}
    events = np.column_stack([1000 * np.arange(len(y)), np.zeros(len(y), int), [CLASSES.index(k) + 1 for k in y]])
    info = mne.create_info(list(CHANNELS), RATE_HZ, "eeg")
    epochs = mne.EpochsArray(1e-6 * X, info, events, tmin=-0.2, event_id=codes, verbose="error")
    search = GridSearchCV(ZoneClassifier("ssvep"), {"zone": [None, "occipital"]}, cv=2, error_score="raise")
    search.fit(epochs, events[:, 2])
    assert search.best_score_ >= 0.8
    assert search.best_estimator_.class_names_ == ("rest", "13Hz", "17 Hz")


def test_flashes_labelled_one_and_zero_are_scored():
    flashed = FlashWatcher(("Cz", "Pz", "Oz"), 128.0, response_uv=20)
    X, kinds = cut([flashed.session(list("abc"), list("abc"), repetitions=16, interval_s=0.8)], 0.8)
    y = (kinds == "target").astype(int)
    estimator = ZoneClassifier("p300", channels=flashed.channels, rate_hz=128).fit(X[:100], y[:100])
    assert roc_auc_score(y[100:], estimator.predict_proba(X[100:])[:, 1]) > 0.85
    with pytest.raises(ValueError, match="too short for zone-evoked"):
        estimator.predict(X[:, :, :64])


def test_epochs_that_begin_after_their_stimuli_draw_a_warning(caplog):
    flashed = FlashWatcher(("Cz", "Pz", "Oz"), 128.0, response_uv=20)
    X, kinds = cut([flashed.session(list("abc"), list("abc"), repetitions=8, interval_s=0.8)], 0.8)
    info = mne.create_info(list(flashed.channels), 128, "eeg")
    ZoneClassifier("p300").fit(mne.EpochsArray(1e-6 * X, info, tmin=0.125, verbose="error"), kinds)
    assert "begin 0.125 s after their stimuli" in caplog.text


def test_coded_light_is_classified_from_trials_that_begin_with_the_codes():
    someone = watcher(channels=CHANNELS)
    names = ["forward", "left", "right"] * 4
    session = someone.session(names, 1, trial_s=2 * someone.codes.cycle_s, gap_s=0)
    X, y = cut([session], 2 * someone.codes.cycle_s - 0.1)
    assert ZoneClassifier("cvep", **SHAPED).fit(X[:9], y[:9]).score(X[9:], y[9:]) == 1


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda X, y: (X.transpose(0, 2, 1), y), "transposed"),
        (lambda X, y: (X.transpose(1, 0, 2), y), "transposed"),
        (lambda X, y: (X * 1e-6, y), "looks like volts"),
        (lambda X, y: (X * 1e-3, y), "looks like millivolts"),
        (lambda X, y: (X * 1e6, y), "no EEG"),
        (lambda X, y: (X[..., :250], y), "1 s are too short for ssvep"),
        (lambda X, y: (X[0], y), r"X\[None\]"),
        (lambda X, y: (X[:, :3], y), "one electrode in `channels` for each row"),
        (lambda X, y: (np.where(X > 30, np.nan, X), y), "NaN"),
        (lambda X, y: (0 * X, y), "flat"),
        (lambda X, y: (X[:0], y[:0]), "holds no EEG"),
        (lambda X, y: (X, y[1:]), "one label each"),
        (lambda X, y: (X, None), "Give y"),
        (lambda X, y: (X, np.arange(len(y)) % 3), "class_names"),
    ],
)
def test_bad_trials_are_refused_by_name(trials, spoil, message):
    with pytest.raises(ZonepilotError, match=message) as refusal:
        ZoneClassifier("ssvep", **SHAPED).fit(*spoil(*trials))
    assert isinstance(refusal.value, ValueError)


def test_an_array_needs_its_electrodes_and_rate(trials):
    with pytest.raises(ValueError, match="rate_hz"):
        ZoneClassifier("ssvep").fit(*trials)
