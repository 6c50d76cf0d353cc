import pytest

from tests.support.drivers import FORWARD, Bench, actuator, connect, headset, read_blocks
from tests.support.people import CHANNELS, person
from zonepilot_trainer.emulators.cyton import EmulatedCyton
from zonepilot_trainer.emulators.sabertooth import EmulatedSabertooth


def test_the_real_drivers_reach_their_emulators_on_a_system_with_no_pseudo_terminals(tmp_path, monkeypatch):
    monkeypatch.delattr("os.openpty")
    with EmulatedCyton(tmp_path / "cyton", person().read), EmulatedSabertooth(tmp_path / "motors") as motors:
        cyton = headset("cyton", port=tmp_path / "cyton", channels=list(CHANNELS))
        connect(cyton)
        assert read_blocks(cyton, 20)[0].eeg_uv.shape[0] == len(CHANNELS)
        cyton.close()
        chair = Bench(actuator("sabertooth", port=tmp_path / "motors"), motors).start()
        chair.apply(FORWARD)
        assert any(any(speeds) for _, speeds in motors.history) and not list(tmp_path.iterdir())
    with pytest.raises(OSError, match="unplugged"):
        chair.apply(FORWARD)
