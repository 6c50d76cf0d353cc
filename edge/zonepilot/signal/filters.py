"""Causal filters whose state carries from one chunk to the next.

They are in NumPy alone, because SciPy's import would double the device's memory. The tests hold them to SciPy's.
A second-order section is a row `b0 b1 b2 1 a1 a2`, as in SciPy.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from zonepilot.core.arrays import Array

MAINS_HZ = (50.0, 60.0)
_HIGHEST_EDGE = 0.475  # of the sample rate: just under Nyquist
_BLOCK = 64  # samples filtered by one product: a tick at 256 Hz. It changes the speed and not the result
_NEGLIGIBLE = 1e-30  # smaller factors change nothing, and subnormal ones are slow


def band_pass(low_hz: float | None, high_hz: float | None, rate_hz: float, order: int = 2) -> Array:
    """Design a Butterworth filter as second-order sections, by the bilinear transform.

    An edge that is None, or that the rate cannot carry, is left open.
    """
    if high_hz is not None and high_hz >= _HIGHEST_EDGE * rate_hz:
        high_hz = None
    edges_hz = [hz for hz in (low_hz, high_hz) if hz is not None]
    if not edges_hz:
        return np.array([[1.0, 0, 0, 1, 0, 0]])
    if not all(np.diff([0, *edges_hz, rate_hz / 2]) > 0):
        raise ValueError(f"A filter's edges must rise from 0 to {rate_hz / 2:g} Hz, and these are {edges_hz}.")
    # The transform s = (z - 1) / (z + 1) bends frequencies, so the edges are bent beforehand.
    edges = np.tan(np.pi * np.array(edges_hz) / rate_hz)
    prototype = -np.exp(1j * np.pi * np.arange(1 - order, order, 2) / (2 * order))
    if low_hz is None:
        return _sections(edges[0] * prototype, zeros=[-1] * order, passed=0.0)
    if high_hz is None:
        return _sections(edges[0] / prototype, zeros=[1] * order, passed=np.inf)
    centre = np.sqrt(edges.prod())
    halves = prototype * (edges[1] - edges[0]) / 2
    spread = np.sqrt(halves**2 - centre**2)
    return _sections(np.r_[halves + spread, halves - spread], zeros=[1, -1] * order, passed=centre)


def _sections(analogue_poles: Array, zeros: list[int], passed: float) -> Array:
    """Pair the poles and the digital zeros into sections, each with a gain of 1 at the bent frequency `passed`."""
    poles = (1 + analogue_poles) / (1 - analogue_poles)
    is_real = np.abs(poles.imag) < 1e-12
    real = poles[is_real].real
    pairs = [np.array([pole, pole.conjugate()]) for pole in poles[~is_real & (poles.imag > 0)]]
    pairs += [real[first : first + 2] for first in range(0, len(real), 2)]
    delays = np.exp(-2j * np.arctan(passed) * np.arange(3))
    sections = np.zeros((len(pairs), 2, 3))
    for number, (section, pair) in enumerate(zip(sections, pairs, strict=True)):
        section[0, : len(pair) + 1] = np.poly(zeros[2 * number : 2 * number + len(pair)])
        section[1, : len(pair) + 1] = np.poly(pair).real
        section[0] *= abs(section[1] @ delays / (section[0] @ delays))
    return sections.reshape(-1, 6)


def mains_notches(rate_hz: float, width_hz: float = 1.0) -> Array:
    """Sections that remove 50 and 60 Hz, so that a bundle works on either grid (Orfanidis 1996, section 11.3)."""
    gain = 1 / (1 + np.tan(np.pi * width_hz / rate_hz))
    cosines = [np.cos(2 * np.pi * hz / rate_hz) for hz in MAINS_HZ if hz < _HIGHEST_EDGE * rate_hz]
    sections = [[gain, -2 * gain * cosine, gain, 1, -2 * gain * cosine, 2 * gain - 1] for cosine in cosines]
    return np.array(sections).reshape(-1, 6)


@dataclass(frozen=True, eq=False)
class _BlockResponse:
    """What the sections do to one block. They are linear, so outputs and next state are products with these."""

    input_to_output: Array  # (_BLOCK, _BLOCK)
    state_to_output: Array  # (n_states, _BLOCK)
    input_to_state: Array  # (_BLOCK, n_states), at the block's end
    state_to_state: Array  # (_BLOCK + 1, n_states, n_states), after each number of samples
    steady_state: Array  # (n_states,), under a constant input of 1


@lru_cache(maxsize=256)
def _short_response(response: _BlockResponse, n: int) -> Array:
    """The one matrix that takes `n` samples and the state to their outputs and the next state."""
    return np.block(
        [
            [response.input_to_output[:n, :n], response.input_to_state[-n:]],
            [response.state_to_output[:, :n], response.state_to_state[n]],
        ]
    )


@lru_cache(maxsize=64)
def _block_response(section_bytes: bytes) -> _BlockResponse:
    """Run the sections, in transposed direct form II, on an impulse at each sample and on each state alone."""
    sections = np.frombuffer(section_bytes).reshape(-1, 6)
    n_states = 2 * len(sections)
    inputs = np.eye(_BLOCK + n_states, _BLOCK)
    state = np.eye(_BLOCK + n_states, n_states, k=-_BLOCK)
    outputs = np.zeros_like(inputs)
    states = [state.copy()]
    for sample in range(_BLOCK):
        value = inputs[:, sample]
        for number, (b0, b1, b2, _, a1, a2) in enumerate(sections):
            result = b0 * value + state[:, 2 * number]
            state[:, 2 * number] = b1 * value - a1 * result + state[:, 2 * number + 1]
            state[:, 2 * number + 1] = b2 * value - a2 * result
            value = result
        outputs[:, sample] = value
        state[np.abs(state) < _NEGLIGIBLE] = 0
        states.append(state.copy())
    return _BlockResponse(
        input_to_output=outputs[:_BLOCK],
        state_to_output=outputs[_BLOCK:],
        input_to_state=state[:_BLOCK],
        state_to_state=np.array([after[_BLOCK:] for after in states]),
        steady_state=_steady_state(sections),
    )


def _steady_state(sections: Array) -> Array:
    state = []
    value = 1.0
    for b0, b1, b2, _, a1, a2 in sections:
        result = value * (b0 + b1 + b2) / (1 + a1 + a2)
        state += [result - b0 * value, b2 * value - a2 * result]
        value = result
    return np.array(state)


class CausalFilter:
    """Second-order sections in series, applied to each channel."""

    def __init__(self, *sections: Array) -> None:
        self._response = _block_response(np.vstack(sections).astype(float).tobytes())
        self._state: Array | None = None  # (n_channels, n_states)

    def __call__(self, eeg_uv: Array) -> Array:
        """Filter the next chunk, (n_channels, n_samples)."""
        n_samples = eeg_uv.shape[1]
        if not n_samples:
            return eeg_uv
        if self._state is None:
            # Start as if the first sample had always been there: amplifiers sit tens of millivolts off zero.
            self._state = eeg_uv[:, :1] * self._response.steady_state
        if n_samples <= _BLOCK:
            return self._one_block(eeg_uv, self._state)
        n_whole = n_samples - n_samples % _BLOCK
        whole = self._whole_blocks(eeg_uv[:, :n_whole], self._state)
        return np.hstack([whole, self(eeg_uv[:, n_whole:])]) if n_whole < n_samples else whole

    def _one_block(self, eeg_uv: Array, state: Array) -> Array:
        n = eeg_uv.shape[1]
        both = np.concatenate([eeg_uv, state], axis=1).dot(_short_response(self._response, n))
        self._state = both[:, n:]
        return np.asarray(both[:, :n])

    def _whole_blocks(self, eeg_uv: Array, state: Array) -> Array:
        response = self._response
        blocks = eeg_uv.reshape(-1, _BLOCK)
        added = (blocks @ response.input_to_state).reshape(len(eeg_uv), -1, state.shape[1])
        across = response.state_to_state[_BLOCK]
        before_each = []
        for addition in added.swapaxes(0, 1).copy():
            before_each.append(state)
            state = addition + state.dot(across)
        self._state = state
        states = np.concatenate(before_each, axis=1).reshape(len(blocks), -1)
        filtered = blocks @ response.input_to_output
        filtered += states @ response.state_to_output
        return np.asarray(filtered.reshape(eeg_uv.shape))
