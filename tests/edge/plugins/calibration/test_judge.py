from dataclasses import replace

import numpy as np
import pytest

from tests.support.cued import calibrated
from tests.support.people import CLASSES, person
from zonepilot import Event, Tick
from zonepilot.decoders.ssvep.decoder import SsvepDecoder
from zonepilot.intents.base import Trace
from zonepilot.plugins.calibration import judge as judging
from zonepilot.plugins.calibration.significance import separation
from zonepilot.validation.measures import Control


def scored(labels, scores):
    events = [Event(5.0 * k, 4.0, label) for k, label in enumerate(labels)]
    return [
        Trace(
            events, [Tick(e.end_s, dict(zip(CLASSES, row, strict=True))) for e, row in zip(events, scores, strict=True)]
        )
    ]


def test_the_p_value_is_what_luck_gives(monkeypatch):
    monkeypatch.setattr("zonepilot.plugins.calibration.significance.SHUFFLES", 200)
    rng = np.random.default_rng(0)
    # Scores that always favour one class must earn nothing.
    p_values = [separation(scored(CLASSES * 4, rng.dirichlet([9, 1, 2, 1], 16))).p_value for _ in range(200)]
    assert np.mean(np.array(p_values) <= 0.1) == pytest.approx(0.1, abs=0.05)
    perfect = separation(scored(CLASSES * 4, np.tile(0.1 + 0.6 * np.eye(4), (4, 1))))
    assert (perfect.mean_auc, perfect.p_value) == (pytest.approx(1), 1 / 201)


def test_a_clear_response_stops_early(bundle):
    outcome, eeg_s, _ = calibrated(bundle, person())
    assert (outcome.word, eeg_s) == ("accepted", 83)
    assert outcome.fit.classifier == bundle.classifier
    assert outcome.fit.thresholds != bundle.thresholds


def test_one_silent_class_is_named_though_the_others_are_accepted(bundle):
    wearer = person()
    read = wearer.read

    def blind_to_17_hz(n_samples):
        wearer.attending = wearer.attending.replace("17Hz", "rest")
        return read(n_samples)

    wearer.read = blind_to_17_hz
    outcome, eeg_s, _ = calibrated(bundle, wearer)
    assert (outcome.word, eeg_s) == ("accepted", 110)
    assert outcome.detail.endswith("no clear response to 17Hz")


def test_a_fit_that_is_worse_than_the_one_in_use_is_refused(bundle, monkeypatch):
    def deaf_to_one_class(base, recordings):
        return base.with_operators(line_weights=base.operators["line_weights"] * [[1], [1], [0]])

    monkeypatch.setattr(SsvepDecoder, "refit", staticmethod(deaf_to_one_class))
    recording = person(bundle.rate_hz).session(CLASSES, 4, gap_s=3)
    assert "for the fit in use, which stays" in judging.judge(bundle, bundle, recording, last=True).detail
    assert judging.judge(bundle, replace(bundle, thresholds={}), recording, last=True).fit


@pytest.mark.parametrize(
    ("false", "minutes", "why"), [(0, 0.5, None), (1, 0.5, None), (2, 0.5, "2 false"), (0, 0.1, "too little")]
)
def test_the_budget_needs_rest_that_does_not_belie_it(bundle, false, minutes, why):
    said = judging._over_budget(bundle, Control(1.0, 0.0, false / minutes, minutes, 2.0))
    assert said is None if why is None else said.startswith(why)
