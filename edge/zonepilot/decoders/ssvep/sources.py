"""What made a line: the visual cortex, or something electrical? Its pattern across the electrodes says.

Each candidate is a model of that pattern, of unknown strength. The cortex's is the zone's lead field. The others are
one lead, two leads, the reference (every lead alike), a field (every lead, about alike) and scattered leads. Each
gets a log-likelihood ratio against the noise alone, summed over the class's harmonics, and they are compared.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from zonepilot.core.arrays import Array

FIELD_UNEVENNESS = 0.1  # the variance of the leads' pick-up about a mean of one: contacts differ by about a third
_STRENGTHS = np.r_[0.0, 3.0 ** np.arange(1, 13)]  # the signal-to-noise ratios at which a model is tried
_TINY = 1e-12


class Source(Enum):
    """The electrical ways in which a line reaches the electrodes."""

    LEADS = auto()  # one or two of them
    REFERENCE = auto()
    FIELD = auto()
    SCATTERED = auto()


@dataclass(frozen=True, eq=False)
class Comparison:
    """The likeliest electrical source of a class's lines, beside the cortex."""

    source: Source
    patterns: tuple[int, ...]  # the columns of `lead_patterns` that it takes up; none if it cannot be taken out
    log_ratio: float  # of that source's likelihood to the cortex's
    power: list[float]  # of each line, in units in which noise gives one for each dimension
    n_dimensions: int  # the electrodes, less the patterns that were taken out
    out_of_phase: float  # how much of the power is not in one phase on every electrode, beyond what noise gives


def lead_patterns(n_channels: int) -> Array:
    """As columns, what the electrodes show of a signal in each lead, and last of one in the reference."""
    return np.column_stack([np.eye(n_channels), np.ones(n_channels)])


class Candidates:
    """The candidates' patterns, once the columns `without` of `lead_patterns` are projected out of everything.

    `cortex` is the covariance of the zone.
    """

    def __init__(self, cortex: Array, without: tuple[int, ...]) -> None:
        n_channels = len(cortex)
        patterns = lead_patterns(n_channels)
        # Orthonormal columns for what remains. All else is in their coordinates.
        self.basis = np.linalg.qr(patterns[:, without], mode="complete")[0][:, len(without) :]
        patterns[:, without] = 0
        self.leads = self.basis.T @ patterns
        # Without it a field is the very same model as scattered leads, and rounding must not choose between them.
        self.has_reference = n_channels not in without
        field = 1 + FIELD_UNEVENNESS * np.eye(n_channels)
        self.covariances = self.basis.T @ np.array([cortex, field]) @ self.basis

        # The sources that fill their dimensions evenly: each lead, the reference, and each pair of leads.
        self.first, self.second = np.triu_indices(n_channels, 1)
        self.n_singles = n_channels + 1
        n_pairs = len(self.first)
        self.patterns: list[tuple[int, ...]] = [(column,) for column in range(self.n_singles)]
        self.patterns += zip(self.first.tolist(), self.second.tolist(), strict=True)
        self.sizes = np.repeat([1.0, 2.0], [self.n_singles, n_pairs])
        # Having a choice of leads is paid for, as the other models pay for their freedom.
        self.prices = np.log(np.repeat([n_channels, 1, n_pairs], [n_channels, 1, n_pairs]))


class SourceModels:
    """The candidates as they look through one noise, (n_lines, n_channels, n_channels)."""

    def __init__(self, noise: Array, candidates: Candidates) -> None:
        self._candidates = candidates
        basis = candidates.basis
        self.n_dimensions = basis.shape[1]
        noise_variances, axes = np.linalg.eigh(basis.T @ noise @ basis)
        whitening = axes / np.sqrt(noise_variances)[:, None]  # of row vectors

        # Scattered leads are as strong in every direction, so their own axes are those of the noise.
        variances, directions = np.linalg.eigh(whitening.mT @ candidates.covariances[:, None] @ whitening)
        variances = np.maximum(np.concatenate([1 / noise_variances[None], variances]), 0)
        snr = (variances / variances.sum(axis=-1, keepdims=True))[..., None] * _STRENGTHS
        self._explained = snr / (1 + snr)
        self._price = np.log1p(snr).sum(axis=-2, keepdims=True)

        leads = whitening.mT @ candidates.leads
        leads /= np.sqrt(np.vecdot(leads.mT, leads.mT))[:, None] + _TINY * np.abs(whitening).max()
        self._overlap = (leads.mT @ leads)[:, candidates.first, candidates.second]
        self._apart = np.maximum(1 - self._overlap**2, 1e-6)
        # One product then gives a line along the axes of all three models, and along each lead.
        to_white = basis @ whitening
        self._projection = np.concatenate([to_white, *(to_white @ directions), to_white @ leads], axis=2) + 0j

    def compare(self, coefficients: Array) -> Comparison:
        """Weigh the candidates on one window's Fourier coefficients, (n_lines, n_channels)."""
        n = self.n_dimensions
        projected = (coefficients[:, None] @ self._projection)[:, 0]
        powers = np.abs(projected) ** 2
        along = powers[:, : 3 * n].reshape(-1, 3, 1, n).swapaxes(0, 1)
        scattered, cortex, field = (along @ self._explained - self._price).max(axis=-1).sum(axis=(1, 2)).tolist()

        with_pairs = scattered > cortex - coefficients.shape[1] and n > 4
        ratio, source, patterns = self._best_leads(projected[:, 3 * n :], powers[:, 3 * n :], with_pairs)
        if max(field, scattered) > ratio:
            ratio = max(field, scattered)
            is_field = field >= scattered and self._candidates.has_reference
            source = Source.FIELD if is_field else Source.SCATTERED
            patterns = ()

        white = projected[:, :n]
        power = np.vecdot(white, white).real.tolist()
        in_phase = np.abs(np.vecdot(white.conj(), white)).tolist()
        return Comparison(
            source=source,
            patterns=patterns,
            log_ratio=ratio - cortex,
            power=power,
            n_dimensions=n,
            out_of_phase=sum(max((whole - part) / 2 - n, 0.0) for whole, part in zip(power, in_phase, strict=True)),
        )

    def _best_leads(self, in_leads: Array, powers: Array, with_pairs: bool) -> tuple[float, Source, tuple[int, ...]]:
        """The likeliest of the leads, the reference and perhaps the pairs, with its log-likelihood ratio."""
        candidates = self._candidates
        if with_pairs:
            second_alone = in_leads.take(candidates.second, 1) - self._overlap * in_leads.take(candidates.first, 1)
            in_pairs = powers.take(candidates.first, 1) + np.abs(second_alone) ** 2 / self._apart
            powers = np.concatenate([powers, in_pairs], axis=1)
        tried = slice(powers.shape[1])
        ratios = _fitted_ratio(powers, candidates.sizes[tried]) - candidates.prices[tried]
        best = int(ratios.argmax())
        source = Source.REFERENCE if best == candidates.n_singles - 1 else Source.LEADS
        return float(ratios[best]), source, candidates.patterns[best]


def _fitted_ratio(power: Array, n_dimensions: Array) -> Array:
    """Over all lines, the log-likelihood ratio of each source that fills its dimensions evenly, at its likeliest."""
    snr = np.maximum(power / n_dimensions, 1.0)
    return np.asarray(n_dimensions * ((snr - np.log(snr)).sum(axis=0) - len(snr)))
