"""Recognises a source that is stuck sending the same stretch of EEG again."""

from collections import OrderedDict, deque
from collections.abc import Hashable, Sequence

from zonepilot.core.arrays import Array

STAMPED_SAMPLES = 1024  # four turns of an 8-bit counter
# The longest loop that is found by its values alone. A bench rig that plays a few recorded trials in turn
# repeats them further apart than this, and stuck buffers are shorter.
LONGEST_LOOP_S = 3.0
# One electrode of a 12-bit headset repeats single values all the time, but not a run this long.
# The run itself passes as new, so it must be brief: 0.1 s at 125 Hz.
RUN_SAMPLES = 12


class _Recent:
    """The last `size` different things that were seen."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._seen: OrderedDict[Hashable, None] = OrderedDict()

    def see(self, thing: Hashable) -> bool:
        """Remember the thing, and say whether it was already remembered."""
        if thing in self._seen:
            self._seen.move_to_end(thing)
            return True
        self._seen[thing] = None
        if len(self._seen) > self._size:
            self._seen.popitem(last=False)
        return False


class Repeats:
    """Finds samples that were sent before, whatever their counter or timestamp says.

    Live EEG never has the same values under the same stamp twice, nor the same run of values twice.
    Keep one across reconnections: a new one would believe the first turn of the loop again.
    """

    def __init__(self, rate_hz: float) -> None:
        loop_samples = round(LONGEST_LOOP_S * rate_hz)
        self._stamped = _Recent(STAMPED_SAMPLES)
        self._runs = _Recent(loop_samples)
        self._samples = _Recent(loop_samples)
        self._run: deque[bytes] = deque(maxlen=RUN_SAMPLES)
        self._looping = False
        self._reach = max(STAMPED_SAMPLES, loop_samples + RUN_SAMPLES)
        self._unexamined: deque[bytes] = deque(maxlen=self._reach)
        self._their_stamps: deque[float] = deque(maxlen=self._reach)
        self._newer: set[bytes] = set()
        self._older: set[bytes] = set()

    def new(self, stamps: Sequence[float], eeg_uv: Array) -> list[int]:
        """The columns of (n_channels, n_samples) that are not repeats."""
        packed = eeg_uv.T.tobytes()
        size = eeg_uv.itemsize * len(eeg_uv)
        values = [packed[first : first + size] for first in range(0, len(packed), size)]
        # Live EEG hardly ever has one sample twice. Until it does, the close look can be put off.
        if self._never_seen(values):
            self._unexamined.extend(values)
            self._their_stamps.extend(stamps)
            return list(range(len(values)))
        while self._unexamined:
            self._is_new(self._their_stamps.popleft(), self._unexamined.popleft())
        return [column for column, sample in enumerate(zip(stamps, values, strict=True)) if self._is_new(*sample)]

    def _never_seen(self, values: list[bytes]) -> bool:
        """Remember the values, and say whether all are new. The two sets reach further back than the close look."""
        if len(self._newer) > self._reach:
            self._older = self._newer
            self._newer = set()
        known = len(self._newer)
        self._newer.update(values)
        return len(self._newer) == known + len(values) and self._older.isdisjoint(values)

    def _is_new(self, stamp: float, values: bytes) -> bool:
        unchanged = bool(self._run) and values == self._run[-1]
        self._run.append(values)
        sent_twice = self._stamped.see((stamp, values)) and not unchanged
        run_seen = self._runs.see(tuple(self._run))
        sample_seen = self._samples.see(values)
        if self._run.count(values) == len(self._run):
            self._looping = False  # a flat line counts as new, so that its electrodes get named
        else:
            # Where a loop begins again, old samples come in a new order. Only a new sample ends it.
            self._looping = run_seen or (self._looping and sample_seen)
        return not (sent_twice or self._looping)
