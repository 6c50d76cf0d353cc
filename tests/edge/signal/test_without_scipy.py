"""What the device computes for itself, to save SciPy's memory, agrees with SciPy."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import linalg, signal, special

from zonepilot.signal.covariance import contrast_filters
from zonepilot.signal.epochs import EpochFilter
from zonepilot.signal.filters import CausalFilter, band_pass, mains_notches
from zonepilot.signal.poisson import chance_of_at_least, highest_mean


@pytest.mark.parametrize("rate_hz", [128, 250, 1000])
@pytest.mark.parametrize("order", [1, 2, 3, 6])
@pytest.mark.parametrize("band_hz", [(0.1, 30), (8, 13), (4, 40), (3, None), (None, 20)])
def test_filters_give_what_scipys_do_however_the_eeg_is_chunked(band_hz, order, rate_hz):
    kind = "lowpass" if not band_hz[0] else "bandpass" if band_hz[1] else "highpass"
    edges_hz = band_hz if kind == "bandpass" else band_hz[0] or band_hz[1]
    notches = [np.r_[signal.iirnotch(hz, hz, fs=rate_hz)] for hz in (50, 60)]
    theirs = np.vstack([signal.butter(order, edges_hz, kind, fs=rate_hz, output="sos"), *notches])
    eeg_uv = np.random.default_rng(0).normal(0, 20, (3, 1500)) + np.array([[0], [4e4], [-1e5]])
    expected = signal.sosfilt(theirs, eeg_uv, zi=signal.sosfilt_zi(theirs)[:, None] * eeg_uv[:, :1])[0]

    ours = CausalFilter(band_pass(*band_hz, rate_hz, order), mains_notches(rate_hz))
    chunks = np.split(eeg_uv, [1, 1, 63, 127, 255, 1000], axis=1)
    np.testing.assert_allclose(np.hstack([ours(chunk) for chunk in chunks]), expected, atol=1e-4, rtol=0)


def test_an_epoch_is_filtered_forwards_and_backwards():
    epochs_uv = np.random.default_rng(0).normal(0, 20, (5, 3, 201))
    centred = epochs_uv - epochs_uv.mean(axis=-1, keepdims=True)
    sections = signal.butter(2, (1, 20), "bandpass", fs=250, output="sos")
    expected = signal.sosfiltfilt(sections, centred, padtype="even", padlen=100)[..., ::3]
    np.testing.assert_allclose(EpochFilter(1, 20, 250)(epochs_uv), expected, atol=1e-4)


def test_contrast_filters_are_the_generalised_eigenvectors():
    target, other = (np.cov(np.random.default_rng(seed).normal(size=(6, 40))) for seed in range(2))
    ratios, filters = contrast_filters(target, other)
    values, vectors = linalg.eigh(target, other)
    np.testing.assert_allclose(ratios, values[::-1])
    np.testing.assert_allclose(np.abs(filters), np.abs(vectors.T[::-1]), atol=1e-9)


@pytest.mark.parametrize("counted", [0, 1, 4, 300])
def test_poisson_bounds(counted):
    assert highest_mean(counted, 0.95) == pytest.approx(special.gammaincinv(counted + 1, 0.95))
    for expected in (0.0, 0.1, 3.0, 280.0):
        assert chance_of_at_least(counted + 1, expected) == pytest.approx(special.pdtrc(counted, expected), abs=1e-9)


def test_the_device_runs_every_kind_of_bundle_without_importing_scipy():
    program = """
import sys, zonepilot, zonepilot.device.device, zonepilot.plugins.calibration.plugin
for path in sys.argv[1:]:
    zonepilot.load_bundle(path)
print(sorted(name for name in sys.modules if name.startswith("scipy")))
"""
    bundles = sorted((Path(__file__).parents[2] / "fixtures").glob("*.zp"))
    ran = subprocess.run([sys.executable, "-c", program, *bundles], capture_output=True, text=True)
    assert ran.stdout == "[]\n", ran.stderr
