"""The simulated person whom the fixture bundle was trained on."""

from dataclasses import replace

import numpy as np

from zonepilot_trainer.simulation.person import SimulatedPerson

CHANNELS = ("Oz", "O1", "O2", "PO3", "POz", "PO7", "PO8", "PO4")
CLASSES = ("rest", "13Hz", "17Hz", "21Hz")


def person(rate_hz=250.0, channels=CHANNELS, seed=1, response_uv=6.0):
    return SimulatedPerson(channels, rate_hz, seed=seed, response_uv=response_uv)


def shuffled(recording):
    labels = np.random.default_rng(0).permutation([event.label for event in recording.events])
    return recording.with_events([replace(e, label=str(new)) for e, new in zip(recording.events, labels, strict=True)])
