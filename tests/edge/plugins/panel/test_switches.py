import pytest

from tests.support.bench import DRY_RUN, ScriptedHeadset, bench, drive, patient, wait_ticks
from tests.support.running import running, wait_for, write_config
from zonepilot.core.faults import Cause
from zonepilot.safety.supervisor import Mode, Request


def test_a_cut_stop_switch_wire_refuses_arming_and_the_briefest_opening_latches(tmp_path, bundle_path, pins):
    config = write_config(tmp_path, bundle_path, actuator=DRY_RUN, more="[stop_switch]\npin = 6")
    with patient(), running(config, ScriptedHeadset(), until=Mode.FAULT) as device:
        assert "stop-switch" in device.request(Request.ARM).result()
        pins.pin(6).drive_low()
        drive(device)
        pins.pin(6).drive_high()
        pins.pin(6).drive_low()
        wait_for(lambda: device.state.mode is Mode.DISARMED and device.tick.command)
        assert device.state.latched_fault.cause is Cause.STOP_SWITCH
        assert device.state.command is None


@pytest.mark.parametrize("active_high", [True, False])
def test_an_obstacle_or_a_cut_wire_blocks_forward_only(tmp_path, bundle_path, pins, active_high):
    with bench(tmp_path, bundle_path, more=f"[obstacle]\npin = 13\nactive_high = {str(active_high).lower()}") as device:
        sensor = pins.pin(13)
        clear, block = (sensor.drive_low, sensor.drive_high) if active_high else (sensor.drive_high, sensor.drive_low)
        assert device.status()["obstacle"]
        clear()
        drive(device)
        block()
        wait_for(lambda: device.state.command is None)
        wait_ticks(device, 3)
        assert (device.tick.command, device.state.command) == ("13Hz", None)
        drive(device, "17Hz")
