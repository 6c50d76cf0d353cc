"""The source models against the likelihoods written out in full."""

from itertools import combinations

import numpy as np
import pytest

from zonepilot.decoders.ssvep.sources import FIELD_UNEVENNESS, Candidates, Source, SourceModels, lead_patterns

N = 8
REFERENCE = (N,)


def scene(seed, pattern):
    """Two lines' noise covariances, a cortex of three dimensions, and coefficients that hold the pattern."""
    rng = np.random.default_rng(seed)
    mixing = np.eye(N) + 0.3 * rng.normal(size=(2, N, N))
    gains = rng.normal(size=(N, 3))
    white = (rng.normal(size=(2, N, 1)) + 1j * rng.normal(size=(2, N, 1))) / np.sqrt(2)
    return mixing @ mixing.mT, gains @ gains.T + 0.01 * np.eye(N), (mixing @ white)[..., 0] + 20j * pattern


def spread_ratio(z, noise, covariance):
    """Of a Gaussian source with this covariance, at the best of the strengths."""
    precision = np.linalg.inv(noise)
    ratios = [0.0]
    for strength in 3.0 ** np.arange(1, 13):
        total = noise + strength * covariance / np.trace(precision @ covariance)
        explained = np.vdot(z, (precision - np.linalg.inv(total)) @ z).real
        ratios.append(explained - np.linalg.slogdet(precision @ total)[1])
    return max(ratios)


def lead_ratio(z, noise, columns):
    span = np.linalg.solve(noise, columns)
    snr = max(np.vdot(span.T @ z, np.linalg.solve(columns.T @ span, span.T @ z)).real / columns.shape[1], 1)
    return columns.shape[1] * (snr - 1 - np.log(snr))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("pattern", "source", "columns"),
    [
        (np.eye(N)[2], Source.LEADS, (2,)),
        (np.eye(N)[1] - np.eye(N)[5], Source.LEADS, (1, 5)),
        (np.ones(N), Source.REFERENCE, REFERENCE),
        (1 + 0.3 * np.cos(np.arange(N)), Source.FIELD, ()),
        (np.cos(2 * np.arange(N)), Source.SCATTERED, ()),
    ],
)
def test_each_source_is_found_with_the_likelihood_of_its_model(seed, pattern, source, columns):
    noise, cortex, coefficients = scene(seed, pattern)
    lines = list(zip(coefficients, noise, strict=True))

    def in_leads(which):
        return sum(lead_ratio(*line, lead_patterns(N)[:, which]) for line in lines)

    def spread(covariance):
        return sum(spread_ratio(*line, covariance) for line in lines)

    pairs = list(combinations(range(N), 2))
    best = max(
        *(in_leads((lead,)) - np.log(N) for lead in range(N)),
        *(in_leads(pair) - np.log(len(pairs)) for pair in pairs),
        in_leads(REFERENCE),
        spread(1 + FIELD_UNEVENNESS * np.eye(N)),
        spread(np.eye(N)),
    )
    found = SourceModels(noise, Candidates(cortex, ())).compare(coefficients)
    assert (found.source, found.patterns) == (source, columns)
    assert found.log_ratio == pytest.approx(best - spread(cortex))


def test_what_is_in_a_pattern_that_was_taken_out_counts_for_nothing():
    noise, cortex, coefficients = scene(0, np.eye(N)[2])
    models = SourceModels(noise, Candidates(cortex, (4, *REFERENCE)))
    plain, spoilt = models.compare(coefficients), models.compare(coefficients + 500 * np.eye(N)[4] + 300j)
    assert (spoilt.patterns, spoilt.n_dimensions) == ((2,), N - 2)
    assert (spoilt.log_ratio, *spoilt.power) == pytest.approx((plain.log_ratio, *plain.power))


def test_without_the_reference_no_line_gets_the_wider_margin_of_a_field():
    sources = set()
    for seed in range(20):
        noise, cortex, coefficients = scene(seed, np.cos(2 * np.arange(N)))
        sources.add(SourceModels(noise, Candidates(cortex, REFERENCE)).compare(coefficients).source)
    assert sources == {Source.SCATTERED}
