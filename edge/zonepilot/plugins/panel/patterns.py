"""The codes of the status light and the buzzer. docs/panel.md lists them for the user."""

from dataclasses import dataclass

from zonepilot.core.faults import Cause
from zonepilot.safety.supervisor import Mode

LOW_HZ = 440
MIDDLE_HZ = 880
HIGH_HZ = 1760
# under three blinks a second, which is the limit for photosensitive people
SHORT_S = 0.12
GAP_S = 0.22
LONG_S = 0.8

# Users learn these numbers: add new ones at the end.
FAULT_COUNTS = {
    Cause.NO_EEG: 1,
    Cause.ELECTRODES: 2,
    Cause.STOP_SWITCH: 3,
    Cause.OUTPUT: 4,
    Cause.WRONG_RATE: 5,
    Cause.BAD_VALUES: 6,
    Cause.DECODER: 7,
    Cause.OFF_HEAD: 8,
    Cause.SEIZURE_LIKE: 9,
    Cause.SENSOR: 10,
}


@dataclass(frozen=True)
class Beat:
    """One step of a code: how long it lasts, whether the light is on, and the note."""

    seconds: float
    lit: bool = False
    tone_hz: int = 0


Pattern = tuple[Beat, ...]


def _counted(count: int, tone_hz: int, on_s: float = SHORT_S) -> Pattern:
    return (Beat(on_s, True, tone_hz), Beat(GAP_S)) * count


LIT = (Beat(60, True),)
DARK = (Beat(60),)
LIGHTS = {  # repeated for as long as the state lasts
    Mode.STARTING: (Beat(1, True), Beat(1)),
    Mode.DISARMED: (Beat(SHORT_S, True), Beat(3)),
    Mode.ARMED: LIT,
    Mode.CALIBRATING: DARK,
}
PAUSED = (Beat(0.8, True), Beat(0.2))
BLOCKED = (*(Beat(0.3, False, LOW_HZ), Beat(GAP_S, True)) * 2, Beat(1, True))  # slower than a second offer of scanning
GREETINGS = {  # played once, on entering the state
    Mode.STARTING: (),
    Mode.DISARMED: (Beat(0.15, False, HIGH_HZ), Beat(0.05), Beat(0.4, False, LOW_HZ)),
    Mode.ARMED: (Beat(0.4, True, LOW_HZ), Beat(0.05, True), Beat(0.15, True, HIGH_HZ)),
    Mode.CALIBRATING: (Beat(1.5, True, MIDDLE_HZ),),
}
STANDBY = (Beat(SHORT_S, True), Beat(GAP_S), Beat(SHORT_S, True), Beat(6))  # dim enough to rest beside
PARKED = (Beat(2.5, True), Beat(0.5))
FELL_ASLEEP = tuple(beat for hz in (HIGH_HZ, MIDDLE_HZ, LOW_HZ) for beat in (Beat(0.25, False, hz), Beat(0.05)))
WAKE_STEP = (Beat(0.3, False, MIDDLE_HZ),)
WAS_PARKED = (Beat(0.5, False, LOW_HZ), Beat(0.1), Beat(0.5, False, LOW_HZ))
LET_GO = (Beat(0.06, True, LOW_HZ),)  # the command that chose a mode may be given again
CALLING = (Beat(0.3, False, HIGH_HZ), Beat(0.05), Beat(0.3, False, MIDDLE_HZ), Beat(0.15)) * 2  # like a door bell
CALL_ANSWERED = (Beat(0.15, False, MIDDLE_HZ), Beat(0.05), Beat(0.6, False, HIGH_HZ))
CALL_UNDELIVERED = (Beat(0.5, True, HIGH_HZ), Beat(0.5, True, MIDDLE_HZ), Beat(0.25))  # until it is acknowledged
REST_CUE = (Beat(LONG_S, False, LOW_HZ),)
ACCEPTED = (Beat(0.5), *(beat for hz in (LOW_HZ, MIDDLE_HZ, HIGH_HZ) for beat in _counted(1, hz, 0.4)), Beat(1))
REFUSED_REQUEST = (Beat(0.04, False, LOW_HZ), Beat(0.04)) * 6


def fault(cause: Cause, tone_hz: int = 0) -> Pattern:
    """The code of a fault: one long blink, then its number in short ones."""
    return (*_counted(1, tone_hz, LONG_S), *_counted(FAULT_COUNTS[cause], tone_hz), Beat(1.5))


def cue(index: int) -> Pattern:
    """A higher note and one more beep for each step, so that either tells them apart."""
    return _counted(index + 1, min(HIGH_HZ, round(LOW_HZ * 1.26 ** (index + 1))))


def mode_tune(number: int) -> Pattern:
    """One long note, then the mode's number in quick pips: short enough to end before a scan begins."""
    return (Beat(0.3, True, MIDDLE_HZ), Beat(0.1, True), *(Beat(0.08, True, HIGH_HZ), Beat(0.12, True)) * number)


def mode_light(number: int) -> Pattern:
    """Lit, with the mode's number in short dark blinks."""
    return (*(Beat(SHORT_S), Beat(0.3, True)) * number, Beat(2.5, True))


def refused_calibration(long_beeps: int, count: int = 0) -> Pattern:
    """Said twice, since the listener was not expecting to count."""
    return (Beat(1), *_counted(long_beeps, LOW_HZ, LONG_S), *_counted(count, HIGH_HZ), Beat(1)) * 2
