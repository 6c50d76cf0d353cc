import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.support.drivers import FORWARD, Bench, actuator
from zonepilot import ZonepilotError
from zonepilot.actuators.switch_port import BREAK_S
from zonepilot.core.demand import MOVES, STILL, Demand

PINS = dict(zip(MOVES, (16, 19, 20, 21), strict=True))
motions = st.sampled_from([FORWARD.motion, STILL])
demands = st.builds(Demand, st.booleans(), st.sampled_from([None, *MOVES]), motion=motions)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(demands, st.sampled_from([0.0, 0.01, 0.05])), max_size=40), st.booleans())
def test_two_directions_are_never_closed_together_or_without_a_break(pins, steps, active_high):

    port = Bench(actuator("switch-port", **PINS, heartbeat=26, active_high=active_high)).start()
    last, opened_at = [], float("-inf")
    for demand, after_s in steps:
        port.apply(demand, after_s)
        closed = [move for move, pin in PINS.items() if pins.pin(pin).state == active_high]
        assert closed in ([], [demand.action] * (demand.armed and demand.motion != STILL))
        if last and closed != last:
            opened_at = port.now
        if closed and closed != last:
            assert port.now - opened_at >= BREAK_S
        if demand.armed and demand.action and demand.motion != STILL and port.now - opened_at > BREAK_S + 1e-9:
            assert closed == [demand.action]
        last = closed
    port.actuator.close()


def test_the_heartbeat_rests_low_unless_armed(pins):
    port = Bench(actuator("switch-port", forward=16, heartbeat=26, active_high=True)).start()
    port.apply(FORWARD)
    for demand in (Demand(fault=True), Demand(), Demand()):
        port.apply(demand)
    assert [change.state for change in pins.pin(26).states] == [False, True, False]


def test_only_wired_directions_are_offered():
    port = actuator("switch-port", forward=16, left=20, heartbeat=26, active_high=True)
    assert list(port.actions) == ["forward", "left"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"forward": 16, "active_high": True}, "no `heartbeat` pin"),
        ({"forward": 16, "heartbeat": 26}, "needs the key 'active_high'"),
        ({"heartbeat": 26, "active_high": True}, "no direction"),
        ({"forward": 16, "back": 16, "heartbeat": 26, "active_high": True}, "one pin twice"),
    ],
)
def test_a_port_without_a_heartbeat_or_with_unsafe_wiring_is_refused(keys, words):
    with pytest.raises(ZonepilotError, match=words):
        actuator("switch-port", **keys)
