from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace

import pytest

from tests.support.running import wait_for
from zonepilot import ZonepilotError
from zonepilot.core.clock import REAL_TIME, Clock
from zonepilot.core.faults import Cause, Fault
from zonepilot.device.cues import CalibrationEnded, Offer
from zonepilot.plugins.panel import patterns
from zonepilot.plugins.panel.indicator import Indicator, IndicatorSettings
from zonepilot.safety.call import Call, CallReason
from zonepilot.safety.rider import Rider
from zonepilot.safety.supervisor import Mode, State

CODES = [
    *(patterns.fault(cause, patterns.LOW_HZ) for cause in Cause),
    *(patterns.cue(index) for index in range(8)),
    *(patterns.refused_calibration(kind, count) for kind in (2, 3) for count in range(1, 17)),
    patterns.refused_calibration(4),
    patterns.ACCEPTED,
]


def test_every_code_differs_by_rhythm_alone():
    heard = [*CODES, *patterns.GREETINGS.values(), patterns.REST_CUE, patterns.REFUSED_REQUEST]
    heard += [patterns.FELL_ASLEEP, patterns.WAKE_STEP, patterns.WAS_PARKED]
    heard += [patterns.BLOCKED[:-1], patterns.CALLING, patterns.CALL_ANSWERED, patterns.CALL_UNDELIVERED]
    assert len({tuple((beat.seconds, beat.tone_hz > 0) for beat in code) for code in heard}) == len(heard)
    seen = [*CODES, *patterns.LIGHTS.values(), patterns.PAUSED, patterns.STANDBY, patterns.PARKED]
    assert len({tuple((beat.seconds, beat.lit) for beat in code) for code in seen}) == len(seen)


def test_the_light_never_blinks_three_times_a_second():
    for code in [*CODES, *patterns.LIGHTS.values(), patterns.PAUSED, patterns.STANDBY, patterns.PARKED]:
        for beat, following in pairwise(code):
            assert not beat.lit or beat.seconds + following.seconds > 1 / 3


@pytest.fixture
def indicator(pins):
    indicator = Indicator(IndicatorSettings(light_pin=20, buzzer_pin=21), SimpleNamespace(clock=REAL_TIME))
    indicator.open()
    yield indicator
    indicator.close()


def beeps(pins):
    return sum(state.state for state in pins.pin(21).states)


def test_a_cue_beeps_its_number_and_leaves_the_light_on(indicator, pins):
    indicator.on_state(State(Mode.CALIBRATING))
    wait_for(lambda: beeps(pins) == 1)
    indicator.on_cue(Offer(1))
    wait_for(lambda: beeps(pins) == 3 and pins.pin(20).state and not pins.pin(21).state)
    indicator.on_cue(Offer(None))
    wait_for(lambda: not pins.pin(20).state)


def test_a_fault_sounds_and_closing_leaves_it_dark_and_silent(indicator, pins):
    fault = Fault(Cause.NO_EEG, "silent")
    indicator.on_state(State(Mode.FAULT, fault, (fault,)))
    wait_for(lambda: pins.pin(21).state)
    indicator.close()
    assert not any(pins.pin(number).states[-1].state for number in (20, 21))


def test_the_end_of_calibration_does_not_cut_its_outcome_short(indicator, monkeypatch):
    shown = []
    monkeypatch.setattr(indicator, "_show", shown.append)
    indicator.on_state(State(Mode.CALIBRATING))
    indicator.on_cue(CalibrationEnded(accepted=True))
    indicator.on_state(State(Mode.DISARMED))
    wait_for(lambda: patterns.ACCEPTED[1] in shown)


def test_it_needs_a_pin():
    with pytest.raises(ZonepilotError, match="light_pin"):
        Indicator(IndicatorSettings(), SimpleNamespace(clock=REAL_TIME))


@pytest.mark.parametrize(
    ("change", "tune", "light"),
    [
        ({"rider": Rider(standby=True)}, patterns.FELL_ASLEEP, patterns.STANDBY),
        ({"parked": True}, patterns.WAS_PARKED, patterns.PARKED),
        ({"active_faults": (Fault(Cause.NO_EEG, "a short dropout"),)}, (), patterns.PAUSED),
    ],
)
def test_standby_parking_and_a_dropout_each_show(pins, change, tune, light):
    indicator = Indicator(IndicatorSettings(light_pin=20), SimpleNamespace(clock=Clock(speed=50)))
    shown = []
    indicator._show = shown.append
    indicator.open()
    indicator.on_state(State(Mode.ARMED))
    wait_for(lambda: patterns.LIT[0] in shown)
    indicator.on_state(replace(State(Mode.ARMED), **change))
    expected = [*tune, *light, *light]
    wait_for(lambda: any(shown[first : first + len(expected)] == expected for first in range(len(shown))))
    indicator.close()


def test_off_silences_the_buzzer_though_the_light_cannot_be_claimed(pins):
    pins.pin(21).output_with_state(True)
    with pytest.raises(ZonepilotError, match="status light"):
        Indicator.switch_off(IndicatorSettings(light_pin=2, buzzer_pin=21))
    assert not pins.pin(21).states[-1].state


def test_an_undelivered_call_sounds_though_the_light_has_failed(indicator, pins, caplog):
    indicator._light.close()
    indicator.on_state(State(call=Call(CallReason.RIDER, undelivered=True)))
    wait_for(lambda: beeps(pins))
    assert caplog.text.count("status light") == 1
