"""A source that is stuck in a loop gives no EEG, and one that is merely coarse or quiet loses none."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from zonepilot.headsets.counter import PacketCounter
from zonepilot.headsets.repeats import RUN_SAMPLES, Repeats


def noise_uv(n_channels, n_samples, seed=0):
    return np.random.default_rng(seed).normal(0, 10, (n_channels, n_samples))


def new_columns(eeg_uv):
    return Repeats(250).new(range(eeg_uv.shape[1]), eeg_uv)


@settings(max_examples=25)
@given(st.integers(2, 750) | st.just(250), st.sampled_from([1, 8]), st.integers(0, 100))
def test_a_loop_is_no_data_though_its_counter_goes_on_counting(length, n_channels, seed):
    live_uv = np.round(noise_uv(n_channels, 800, seed), 3)
    looped_uv = np.hstack([live_uv, np.tile(live_uv[:, -length:], 1500 // length)])
    blocks = PacketCounter(250).blocks([n % 256 for n in range(looped_uv.shape[1])], looped_uv, 0.0)
    assert 800 <= sum(block.eeg_uv.shape[1] for block in blocks) <= 800 + RUN_SAMPLES


def test_a_loop_that_begins_again_elsewhere_is_still_no_data_and_live_eeg_is_taken_at_once():
    second_uv = noise_uv(8, 250)
    sent_uv = np.hstack([second_uv, second_uv[:, :100], second_uv[:, 30:], noise_uv(8, 5, seed=1)])
    assert new_columns(sent_uv)[250 + RUN_SAMPLES - 1 :] == list(range(570, 575))


def test_one_coarse_electrode_repeats_its_values_and_is_not_a_loop():
    assert len(new_columns(np.round(noise_uv(1, 30_000) / 2))) == 30_000


def test_recorded_trials_that_a_bench_rig_plays_in_turn_are_not_a_loop():
    assert len(new_columns(np.tile(noise_uv(8, 1000), 3))) == 3000


@pytest.mark.parametrize("before", ["live", "loop"])
def test_a_flat_line_is_passed_on_so_that_its_electrodes_get_named(before):
    start_uv = noise_uv(8, 200) if before == "live" else np.tile(noise_uv(8, 50), 4)
    assert set(new_columns(np.hstack([start_uv, np.zeros((8, 100))]))) >= set(range(200, 300))
