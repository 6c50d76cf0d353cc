"""A real person's recorded trials, played in the order that a script asks for."""

from itertools import cycle

import numpy as np
from scipy.signal import butter, resample_poly, sosfiltfilt

RATE_HZ = 250
JOIN_SAMPLES = 25  # over which one trial fades into the next, so that the join is no step


class ResampledPerson:
    """Set `attending` to a class, and that class's trials follow one another, each from its cue."""

    def __init__(self, recording):
        eeg_uv = resample_poly(recording.eeg_uv, RATE_HZ, round(recording.rate_hz), axis=1)
        eeg_uv = sosfiltfilt(butter(2, 1, "highpass", fs=RATE_HZ, output="sos"), eeg_uv)
        trials = {}
        for event in recording.events:
            span = slice(round(event.onset_s * RATE_HZ), round(event.end_s * RATE_HZ))
            trials.setdefault(event.kind, []).append(eeg_uv[:, span])
        self._trials = {name: cycle(found) for name, found in trials.items()}
        self.attending = "rest"
        self._playing = "rest"
        self._left_uv = next(self._trials["rest"])

    def read(self, n_samples):
        attending = self.attending
        if attending != self._playing:
            self._playing = attending
            self._left_uv = self._left_uv[:, :JOIN_SAMPLES]
        while self._left_uv.shape[1] < n_samples + JOIN_SAMPLES:
            self._left_uv = _joined(self._left_uv, next(self._trials[attending]))
        eeg_uv, self._left_uv = np.hsplit(self._left_uv, [n_samples])
        return eeg_uv


def _joined(first_uv, second_uv):
    rising = np.linspace(0, 1, JOIN_SAMPLES)
    join_uv = first_uv[:, -JOIN_SAMPLES:] * (1 - rising) + second_uv[:, :JOIN_SAMPLES] * rising
    return np.hstack([first_uv[:, :-JOIN_SAMPLES], join_uv, second_uv[:, JOIN_SAMPLES:]])
