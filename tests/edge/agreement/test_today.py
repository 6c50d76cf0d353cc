"""`replay` and the live pipeline, when today's simulated EEG is not recorded as the bundle's was."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.people import CLASSES, person
from zonepilot import Event, Pipeline, load_bundle, replay, save_bundle
from zonepilot.agreement.remembered import remember
from zonepilot.cli.main import main
from zonepilot.formats.edf import write_edf
from zonepilot_trainer import TrainOptions, train
from zonepilot_trainer.simulation.flashes import FlashWatcher

ITEMS = list("ABCDEF")


@pytest.fixture(scope="module")
def fitted(bundle):
    return replace(bundle, figures={**bundle.figures, **remember(bundle, [person().session(CLASSES, 2)], False)})


@pytest.fixture(scope="module")
def today():
    return person(seed=1).session(["rest"], 1, trial_s=18)


def live_warnings(bundle, eeg_uv):
    return Pipeline(bundle, bundle.channels, 250).push(eeg_uv)[-1].warnings


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda eeg_uv: eeg_uv / 24, "of the amplitude"),
        (lambda eeg_uv: eeg_uv * 8, "times the amplitude"),
        (lambda eeg_uv: eeg_uv[[0, 1, 2, 3, 4, 6, 5, 7]], "PO7 and PO8 swapped"),
        (lambda eeg_uv: eeg_uv - eeg_uv.mean(axis=0), "average-referenced"),
    ],
)
def test_the_live_pipeline_names_what_differs(fitted, today, spoil, cause):
    assert any(cause in warning for warning in live_warnings(fitted, spoil(today.eeg_uv)))


def test_sound_eeg_with_offsets_and_drift_raises_no_warning_and_an_old_bundle_none_at_all(fitted, bundle, today):
    assert live_warnings(fitted, today.eeg_uv + 40_000 + np.arange(today.eeg_uv.shape[1])) == ()
    assert live_warnings(bundle, today.eeg_uv / 24) == ()


def test_the_warning_goes_when_its_cause_does(fitted, today):
    assert live_warnings(fitted, np.hstack([today.eeg_uv / 24, today.eeg_uv, today.eeg_uv, today.eeg_uv])) == ()


def test_replay_says_it_once_and_decides_the_same(fitted, today, tmp_path, capsys):
    faint = replace(today, eeg_uv=np.tile(today.eeg_uv, 2) / 24)
    save_bundle(fitted, tmp_path / "me.zp")
    write_edf(faint, tmp_path / "today.edf")
    assert main(["replay", str(tmp_path / "me.zp"), str(tmp_path / "today.edf"), "--rate", "128"]) == 0
    said = capsys.readouterr().err
    assert said.count("of the amplitude") == 1
    assert "--rate 128 is not used" in said
    unaware = replace(fitted, figures={})
    warned, unwarned = (replay(used, faint) for used in (load_bundle(tmp_path / "me.zp"), unaware))
    assert [(t.scores, t.command) for t in warned] == [(t.scores, t.command) for t in unwarned]


def test_a_reference_that_cannot_be_converted_is_named_and_stops_nothing(fitted, today, caplog):
    assert list(replay(fitted, replace(today, reference="Cz")))
    assert "has the reference Cz" in caplog.text


@pytest.fixture(scope="module")
def speller():
    watcher = FlashWatcher(("Fz", "Cz", "Pz", "Oz"), 250)
    bundle = train([watcher.session(ITEMS, ["A", "C", "E", "B"])], TrainOptions("p300"))
    return bundle, watcher.session(ITEMS, list("DAFCEBDAFC"), repetitions=14, break_s=0.5)


@pytest.mark.parametrize(("sign", "shift_s", "cause"), [(-1, 0, "polarity"), (1, -0.1, "100 ms early"), (1, 0, "")])
def test_replay_of_labelled_flashes_names_polarity_and_latency(speller, caplog, sign, shift_s, cause):
    bundle, session = speller
    moved = session.with_events([replace(event, onset_s=event.onset_s + shift_s) for event in session.events])
    replay(bundle, replace(moved, eeg_uv=sign * moved.eeg_uv))
    assert cause in caplog.text
    assert bool(caplog.text) == bool(cause)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_speller_notices_reversed_polarity_with_no_labels(speller, sign):
    bundle, session = speller
    blind = session.with_events([Event(event.onset_s, 0, f"flash/{event.item}") for event in session.events])
    ticks = replay(bundle, replace(blind, eeg_uv=sign * blind.eeg_uv))
    assert any("polarity" in warning for tick in ticks for warning in tick.warnings) == (sign < 0)
