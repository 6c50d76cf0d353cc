"""What holds for all registered methods, so that a new one cannot be left out."""

from pathlib import Path

import pytest

from tests.support import coded, thinkers
from tests.support.people import CLASSES, person, shuffled
from zonepilot import load_bundle
from zonepilot.paradigms import PARADIGMS
from zonepilot_trainer import TrainOptions, evaluate
from zonepilot_trainer.methods import METHODS
from zonepilot_trainer.simulation.colours import ColourWatcher

FIXTURES = Path(__file__).parents[1] / "fixtures"
SESSIONS = {
    "erp": lambda: ColourWatcher(("P3", "P4", "O1", "O2"), 128.0).session(20),
    "ssvep": lambda: person().session(CLASSES, 8, trial_s=3, gap_s=0.1),
    "cvep": lambda: coded.watcher(channels=("O1", "O2")).session(coded.CLASSES, 6, trial_s=3, gap_s=0.1),
    "motor": lambda: thinkers.sessions()[0],
    "mental": lambda: thinkers.sessions(thinkers.TASKS)[0],
}


@pytest.mark.parametrize("method", list(METHODS))
def test_shuffled_labels_evaluate_at_chance(method):
    paradigm = next(name for name in SESSIONS if METHODS[method].serves(PARADIGMS[name]))
    result = evaluate([shuffled(SESSIONS[paradigm]())], TrainOptions(paradigm, method), folds=2)
    assert result.accuracy.trials >= 20
    assert result.accuracy.low <= result.accuracy.chance
    assert result.verdict == "unusable"


def test_every_method_has_a_stored_bundle_that_still_opens_and_decodes():
    assert {load_bundle(path).method for path in FIXTURES.glob("*.zp")} >= set(METHODS)
