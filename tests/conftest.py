import logging
import os
import random
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ["ORT_DISABLE_TELEMETRY"] = "1"
os.environ["GPIOZERO_PIN_FACTORY"] = "mock"
os.environ["GPIOZERO_MOCK_PIN_CLASS"] = "mockpwmpin"

import pytest
from hypothesis import settings

from tests.support import lsl_outlet  # noqa: F401 (keeps LSL to loopback in every test, whichever starts it)
from tests.support.freezes import Freezes
from zonepilot import load_bundle

pytest.register_assert_rewrite("tests.support.decoder_contract")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

FREEZES = Freezes()
FREEZES_BEFORE = pytest.StashKey[int]()


def pytest_collection_modifyitems(items):
    """A test that fails is run again only if the machine froze under it. Any other failure stands."""
    items.sort(key=lambda item: not item.get_closest_marker("minutes_long"))
    FREEZES.start()
    for item in items:
        item.add_marker(pytest.mark.flaky(reruns=2, condition=partial(_froze_during, item)))


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    item.stash[FREEZES_BEFORE] = FREEZES.count()


def _froze_during(item, _error):
    return FREEZES.count() > item.stash[FREEZES_BEFORE]


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real recordings in ../shared/data are absent")
    return folder


@pytest.fixture(scope="session")
def bundle_path():
    """An SSVEP bundle of format 1, trained on `tests.support.people.person()`."""
    return Path(__file__).parent / "fixtures" / "simulated_ssvep_v1.zp"


@pytest.fixture(scope="session")
def bundle(bundle_path):
    return load_bundle(bundle_path)


@pytest.fixture
def pins():
    """gpiozero's mock pins, with no history."""
    from gpiozero import Device
    from gpiozero.pins.mock import MockFactory

    Device.pin_factory = factory = MockFactory()
    factory.reset()
    yield factory
    factory.close()


@pytest.fixture(autouse=True)
def logging_as_it_was():
    """`main` points the log at the stream that captures one test's output, which is closed afterwards."""
    yield
    for name in ("zonepilot", "zonepilot_trainer", "zonepilot.device"):
        logging.getLogger(name).handlers.clear()
        logging.getLogger(name).setLevel(logging.NOTSET)


@pytest.fixture(autouse=True)
def seeded_cue_order():
    random.seed(0)
