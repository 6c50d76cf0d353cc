from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.support.people import CLASSES
from zonepilot import ZonepilotError, load_bundle
from zonepilot.core.starters import resolve_starter
from zonepilot.plugins.calibration.store import FitStore
from zonepilot.validation.held_out import trace
from zonepilot.validation.measures import control
from zonepilot_trainer.simulation.person import SimulatedPerson
from zonepilot_trainer.starters import MONTAGES, REPLACES, starter


@pytest.mark.parametrize("name", MONTAGES)
def test_a_starter_decodes_a_stranger(name):
    bundle = load_bundle(f"starter:{name}")
    assert (bundle.channels, bundle.reference, bundle.personal) == (*MONTAGES[name], False)
    stranger = SimulatedPerson(bundle.channels, 250.0, "A1", seed=7, response_uv=6.0)
    commands = control([trace(bundle, stranger.session(CLASSES, 2, gap_s=3))])
    assert (commands.delivered, commands.wrong, commands.false_per_minute) == (1, 0, 0)


@pytest.mark.parametrize("headset", MONTAGES)
def test_the_shipped_starters_are_what_the_code_builds(headset):
    shipped, built = load_bundle(f"starter:{headset}"), starter(headset)
    assert built.thresholds == pytest.approx(shipped.thresholds, rel=0.02), "run `make models`"
    for name, operator in built.operators.items():
        np.testing.assert_allclose(operator, shipped.operators[name], rtol=1e-3, atol=1e-6)


def test_an_unknown_starter_lists_the_known_ones():
    assert resolve_starter(Path("/etc/me.zp")) == Path("/etc/me.zp")
    with pytest.raises(ZonepilotError, match="Did you mean 'unicorn'"):
        resolve_starter(Path("/etc/Starter:unicron"))


def test_a_calibration_of_the_released_starter_is_still_found(tmp_path):
    shipped = load_bundle("starter:cyton")
    earlier = replace(shipped, provenance={})
    saved = FitStore(tmp_path, earlier).save(replace(earlier, personal=True))
    assert not FitStore(tmp_path, shipped).load().personal
    successor = replace(shipped, provenance={"replaces": [earlier.digest()]})
    assert FitStore(tmp_path, successor).load().digest() == saved.digest()
    assert shipped.provenance["replaces"] == REPLACES["cyton"]
