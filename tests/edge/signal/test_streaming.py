import numpy as np
import pytest

from zonepilot.signal.filters import CausalFilter, band_pass
from zonepilot.signal.intake import Intake
from zonepilot.signal.resample import Resampler
from zonepilot.signal.ring import RingBuffer


@pytest.mark.parametrize(("from_hz", "to_hz"), [(250, 256), (256, 250), (1000, 160), (125, 256), (220.5, 128)])
def test_resampling_keeps_time_and_amplitude_under_an_offset(from_hz, to_hz):
    def wave(t):
        return 60_000 + 10 * np.sin(2 * np.pi * 17 * t)[None]

    samples = wave(np.arange(round(4 * from_hz)) / from_hz)
    whole = Resampler(from_hz, to_hz)(samples)
    assert whole.shape[1] > 3.9 * to_hz
    np.testing.assert_allclose(whole[:, 40:], wave(np.arange(40, whole.shape[1]) / to_hz), rtol=0, atol=0.05)
    resample = Resampler(from_hz, to_hz)
    np.testing.assert_allclose(np.hstack([resample(part) for part in np.array_split(samples, 301, axis=1)]), whole)


def test_resampling_does_not_fold_high_frequencies_down():
    assert Resampler(1000, 250)(np.sin(2 * np.pi * 233 * np.arange(4000) / 1000)[None])[:, 20:].std() < 0.005


def test_a_filter_does_not_ring_on_the_amplifiers_offset():
    assert np.abs(CausalFilter(band_pass(1, 30, 250))(np.full((2, 100), 60_000.0))).max() < 1e-4


def test_the_ring_addresses_samples_by_their_index():
    ring = RingBuffer(1, 10)
    for chunk in np.split(np.arange(57.0)[None], [3, 10, 31, 40, 49], axis=1):
        ring.push(chunk)
    assert ring.last(3).tolist() == [[54, 55, 56]]
    assert ring.span(47, 2).tolist() == [[47, 48]]
    assert ring.span(46, 2) is None
    assert ring.span(56, 2) is None


def test_a_caller_may_reuse_its_buffer_between_chunks(bundle):
    eeg_uv = np.random.default_rng(0).normal(0, 10, (len(bundle.channels), 70))
    (whole,) = Intake(bundle, bundle.channels, bundle.rate_hz, 2.0).push(eeg_uv)
    intake, buffer, segments = Intake(bundle, bundle.channels, bundle.rate_hz, 2.0), np.empty((len(eeg_uv), 10)), []
    for chunk in np.split(eeg_uv, 7, axis=1):
        buffer[:] = chunk
        segments += intake.push(buffer)
    np.testing.assert_array_equal(segments[0].eeg_uv, whole.eeg_uv)
