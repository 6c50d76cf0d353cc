from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.support.decoder_contract import DecoderContract
from tests.support.people import CLASSES, person, shuffled
from zonepilot import ZonepilotError, load_bundle
from zonepilot.brain.zones import PAPER_ELECTRODES
from zonepilot.core.recording import Event
from zonepilot.decoders.zone.decoder import ZoneEpochDecoder
from zonepilot.paradigms import PARADIGMS
from zonepilot.validation.held_out import trace
from zonepilot.validation.measures import accuracy
from zonepilot_trainer.options import TrainOptions
from zonepilot_trainer.papers.zone_localisation import MODELS
from zonepilot_trainer.simulation.colours import ColourWatcher
from zonepilot_trainer.training import prepare

FIXTURES = Path(__file__).parents[3] / "fixtures"
EIGHT = MODELS[8][0]


def watcher(channels=PAPER_ELECTRODES, seed=1, **more):
    return ColourWatcher(channels, 128.0, seed=seed, **{"response_uv": 25.0, **more})


def fitted(recording, paradigm="erp", method=None, **options):
    fitter, draft, recordings = prepare([recording], TrainOptions(paradigm, method, **options))
    return fitter.fit(draft, recordings)


def right(bundle, recording):
    return accuracy([trace(bundle, recording)]).value


def railed(recording, row, from_s, to_s=1e4):
    eeg_uv = recording.eeg_uv.copy()
    eeg_uv[row, round(from_s * recording.rate_hz) : round(to_s * recording.rate_hz)] = 187_500
    return replace(recording, eeg_uv=eeg_uv)


class TestEpochs(DecoderContract):
    @pytest.fixture(scope="class", params=[("zone-ira", False), ("zone-msp", False), ("zone-msp", True)], ids=str)
    @classmethod
    def trained(cls, request):
        return fitted(watcher().session(8, 1.0), "erp", request.param[0], paper=request.param[1])

    @pytest.fixture(scope="class")
    @classmethod
    def unseen(cls):
        return watcher().session(4, 1.0)


class TestWindows(DecoderContract):
    @pytest.fixture(scope="class")
    @classmethod
    def trained(cls):
        return fitted(person(128.0).session(CLASSES, 4, gap_s=0), "ssvep", "zone-ira")

    @pytest.fixture(scope="class")
    @classmethod
    def unseen(cls):
        return person(128.0).session(CLASSES, 1, gap_s=0)

    @pytest.mark.parametrize("dead", [[], [0], [1, 3]])
    def test_flicker_is_told_apart_without_dead_electrodes(self, trained, dead):
        assert right(trained, railed(person(128.0).session(CLASSES, 3, gap_s=0), dead, 1.0)) > 0.8


@pytest.mark.parametrize("method", ["zone-ira", "zone-msp"])
def test_colours_from_unknown_sources_are_told_apart_and_shuffled_labels_are_not(method):
    simulated = watcher(response_uv=15.0)
    seen, unseen = simulated.session(40, 0.8), simulated.session(30, 0.8)
    assert right(fitted(seen, "erp", method), unseen) >= 0.9

    assert not accuracy([trace(fitted(shuffled(seen), "erp", method), shuffled(unseen))]).beats_chance


@pytest.mark.parametrize("reference", ["linked-ears", "average"])
def test_an_electrode_that_rails_and_revives_is_solved_without(reference):
    simulated = watcher(EIGHT)
    bundle, unseen = fitted(simulated.session(15, 0.8), reference=reference), simulated.session(12, 0.8)
    found = accuracy([trace(bundle, railed(unseen, 2, 0.5, 15.0))])
    assert found.trials == 36
    assert found.value >= 0.9


def test_refitting_learns_another_persons_responses():
    bundle, other = fitted(watcher().session(10, 0.8)), watcher(seed=5)
    refitted, unseen = ZoneEpochDecoder.refit(bundle, [other.session(15, 0.8)]), other.session(10, 0.8)
    assert right(bundle, unseen) < 0.7 < 0.9 <= right(refitted, unseen)


def test_a_tree_keeps_its_features_and_is_only_normalised_again():
    bundle = fitted(watcher().session(8, 0.8), classifier="tree")
    refitted = ZoneEpochDecoder.refit(bundle, [watcher(seed=5).session(3, 0.8)])
    changed = {name for name, value in bundle.operators.items() if not np.array_equal(value, refitted.operators[name])}
    assert changed == {"feature_mean", "feature_scale"}


def test_many_classes_on_a_muse():
    simulated = watcher(("TP9", "AF7", "AF8", "TP10"), reference="Fpz", colours=[str(digit) for digit in range(10)])
    bundle = fitted(simulated.session(10, 0.8), reference="Fpz")
    assert right(bundle, simulated.session(4, 0.8)) > 0.6


def test_one_electrode_is_enough_unless_it_is_its_own_reference():
    simulated = watcher(("Oz",))
    recording = simulated.session(15, 0.8)
    assert right(fitted(recording), simulated.session(8, 0.8)) > 0.7
    with pytest.raises(ZonepilotError, match="own reference"):
        fitted(recording, reference="Oz")


def test_paper_takes_the_papers_electrodes_window_grid_and_folds():
    recording, options = watcher(EIGHT).session(3), TrainOptions("erp", paper=True)
    assert prepare([recording], options)[0].n_folds == 10
    bundle = fitted(recording, paper=True)
    assert bundle.channels == PAPER_ELECTRODES
    assert {"seconds": 3.0, "grid": 81, "windows": 1}.items() <= bundle.settings.items()
    assert "weights" not in bundle.operators


def test_settings_fix_the_regularisation_and_unknown_ones_are_refused():
    recording = watcher().session(3)
    assert list(fitted(recording, settings={"spatial": 0.5, "temporal": 0}).operators["regularisation"]) == [0.5, 0]
    with pytest.raises(ZonepilotError, match="Did you mean 'grid'"):
        fitted(recording, settings={"gird": 64})


@pytest.mark.parametrize("paradigm", ["motor", "mental", "p300"])
@pytest.mark.parametrize("method", ["zone-ira", "zone-msp"])
def test_the_other_paradigms_are_served(paradigm, method):
    if PARADIGMS[paradigm].selects_items:
        simulated = watcher(colours=["target"])
        seen, unseen = (simulated.watch(["target", "rest", "rest"] * n, 0.5) for n in (15, 6))
        seen, unseen = (
            r.with_events([Event(e.onset_s, 0, e.label.replace("rest", "nontarget")) for e in r.events])
            for r in (seen, unseen)
        )
    else:
        # A steady 17 Hz response stands in for a change in the beta rhythm.
        seen, unseen = (person(128.0, response_uv=12.0).session(("rest", "17Hz"), n, gap_s=0) for n in (3, 2))
    assert right(fitted(seen, paradigm, method), unseen) >= 0.75


@pytest.mark.parametrize("name", ["zone-ira", "zone-msp"])
def test_bundles_of_format_1_still_decode(name):
    bundle = load_bundle(FIXTURES / f"{name}_v1.zp")
    unseen = watcher().session(5) if bundle.paradigm == "erp" else person(128.0).session(CLASSES, 2, gap_s=0)
    assert right(bundle, unseen) >= 0.85
