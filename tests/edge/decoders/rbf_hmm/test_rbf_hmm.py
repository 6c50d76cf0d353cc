from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from tests.support.decoder_contract import DecoderContract
from tests.support.thinkers import TASKS, fitted, judged, sessions
from zonepilot import ZonepilotError, replay
from zonepilot.decoders.rbf_hmm.decoder import activations, symbols, viterbi
from zonepilot.decoders.rbf_hmm.packets import Packets, artefacts, repaired
from zonepilot_trainer.methods.rbf_hmm import SPREADS, THRESHOLDS
from zonepilot_trainer.methods.rbf_hmm_stages import MOST_NEURONS, baum_welch, grow_network, model_operators


@pytest.fixture(scope="module")
def rbf_hmm():
    return fitted(sessions(TASKS)[0], "mental", method="rbf-hmm", paper=True)


class TestRbfHmm(DecoderContract):
    @pytest.fixture
    def trained(self, rbf_hmm):
        return rbf_hmm

    @pytest.fixture
    def unseen(self):
        return sessions(TASKS)[2]


def test_three_simulated_tasks_are_told_apart(rbf_hmm):
    assert rbf_hmm.operators["log_emission"].shape == (3, 4, 4)
    assert (rbf_hmm.settings["spread"] in SPREADS, rbf_hmm.settings["threshold"] in THRESHOLDS) == (True, True)
    assert judged(rbf_hmm, sessions(TASKS)[1])[0] > 0.7


def test_bipolar_channels_are_made_of_plain_electrodes(rbf_hmm):
    assert rbf_hmm.channels == ("FC3", "CP3", "FC4", "CP4")
    assert rbf_hmm.operators["derivations"].tolist() == [[1, -1, 0, 0], [0, 0, 1, -1]]
    settings = {"spread": 0.7, "threshold": 0.5}
    mixed = fitted(sessions(TASKS)[1], "mental", method="rbf-hmm", channels=("c3-Cz", "C4"), settings=settings)
    assert (mixed.channels, mixed.settings) == (("C3", "Cz", "C4"), settings)
    assert mixed.operators["derivations"].tolist() == [[1, -1, 0], [0, 0, 1]]


def test_viterbi_scores_are_hmmlearns():
    rng = np.random.default_rng(0)
    models = [baum_welch(rng.choice(4, 90, p=rng.dirichlet(np.ones(4))), 4, seed) for seed in range(3)]
    chains = rng.integers(4, size=(20, 9))
    theirs = [[model.decode(chain[:, None], algorithm="viterbi")[0] for model in models] for chain in chains]
    assert viterbi(chains, model_operators(models)) == pytest.approx(np.array(theirs), abs=1e-9)


def test_band_powers_follow_the_papers_steps():
    packet_uv = np.random.default_rng(0).normal(40, 7, 128)
    filtered = signal.sosfilt(
        signal.butter(6, (4, 40), "band", fs=384, output="sos"), (packet_uv - packet_uv.mean()) / packet_uv.std()
    )
    power = np.abs(np.fft.fft(filtered * signal.windows.tukey(128))) ** 2 / 128
    expected = [power[bins].mean() for bins in ([2], [3], [4], [5, 6], [7, 8, 9], [10, 11, 12])]
    assert Packets(np.eye(1), 384).band_powers(packet_uv[None]) == pytest.approx(expected)


def test_an_artefact_is_replaced_for_training():
    packet_uv = np.sin(np.arange(128) / 6)[None]
    assert not artefacts(packet_uv).any()
    packet_uv[0, 50] = 30
    assert np.flatnonzero(artefacts(packet_uv)).tolist() == [50, 51]
    assert repaired(packet_uv)[0, 50] == packet_uv.mean()


def test_artefacts_are_discarded_online_and_old_scores_expire(rbf_hmm):
    recording = sessions(TASKS)[2]
    spiked = recording.eeg_uv.copy()
    spiked[0, 6 * 125 : 10 * 125 : 20] += 500
    scores = {round(4 * tick.t) / 4: tick.scores for tick in replay(rbf_hmm, replace(recording, eeg_uv=spiked))}
    assert scores[6.0] == scores[6.25] == scores[6.5] is not None
    assert scores[7.5] is scores[10.0] is None
    assert scores[17.0]


def test_a_weak_output_is_left_unclassified():
    assert symbols(np.array([[0.1, 0.7, 0.2], [0.4, 0.3, 0.3]]), 0.55).tolist() == [1, 3]


def test_the_network_grows_enough_neurons_for_what_no_line_can_part():
    points = np.random.default_rng(0).normal(size=(400, 2))
    labels = (points[:, 0] * points[:, 1] > 0).astype(int)
    network = grow_network(points, labels, np.arange(400) < 300, 0.95)
    outputs = activations(points[300:], network["neurons"], 0.95) @ network["output_weights"] + network["output_bias"]
    assert 3 <= len(network["neurons"]) <= MOST_NEURONS
    assert np.mean(outputs.argmax(axis=1) == labels[300:]) > 0.85


@pytest.mark.parametrize(
    ("options", "message"),
    [({"channels": ("C3-C3",)}, "less itself"), ({"rate_hz": 64}, "85 Hz"), ({"settings": {"threshold": 2}}, "0 to 1")],
)
def test_bad_options_are_refused_with_a_remedy(options, message):
    with pytest.raises(ZonepilotError, match=message):
        fitted(sessions(TASKS)[2], "mental", method="rbf-hmm", **options)
