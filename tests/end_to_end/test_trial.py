"""`zonepilot try` as a real process, in real Chromium. Calibration takes its real time."""

import re
import signal
import time
from dataclasses import replace

import numpy as np
import pytest
import serial
from playwright.sync_api import expect
from scipy.signal import resample_poly

from tests.support.browser import chromium, hide, tab, trying
from tests.support.cued import RecordedPerson
from tests.support.running import wait_for, zonepilot
from tests.support.unix_hidden import PROGRAM as WITHOUT_UNIX
from zonepilot import Device, load_bundle, load_config, read_recording
from zonepilot_trainer.emulators.cyton import EmulatedCyton

pytestmark = pytest.mark.minutes_long

BURST_S = 0.48  # as in recordings that were made on Windows
MOST_BYTES = 8000  # in one write, which a pseudo-terminal takes whole
CALIBRATION_S = 400  # it only ends a failure


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def press(page, name):
    """With the keyboard alone."""
    button = page.get_by_role("button", name=name, exact=True)
    expect(button).to_be_enabled()
    expect(button).to_be_visible()
    button.press("Enter")


def heading(page):
    return page.get_by_role("heading", level=1)


def agree_to_flicker(page):
    press(page, "Choose the lights")
    expect(page.get_by_text("can cause a seizure")).to_be_visible()
    page.get_by_label("Everyone who can see this screen").press("Space")
    press(page, "Continue")
    expect(heading(page)).to_have_text("Calibrate")


def test_a_simulated_person_goes_from_the_start_to_steering_without_any_unix_module(browser, tmp_path):
    with trying(tmp_path, "--simulated", program=WITHOUT_UNIX) as (process, address), tab(browser, address) as page:
        expect(page.get_by_text("Simulated person: this is nobody's EEG")).to_be_visible()
        press(page, "Connect")
        expect(page.get_by_text("Every electrode is good.")).to_be_visible()
        expect(heading(page)).to_be_focused()
        press(page, "Choose the lights")
        press(page, "Continue")  # with no consent
        expect(page.get_by_label("Everyone who can see this screen")).to_be_focused()
        press(page, "2. Electrodes")
        agree_to_flicker(page)

        press(page, "Start the lights")
        expect(page.get_by_text("Screen: 60.0 Hz")).to_be_visible()
        expect(page.locator("#stage")).to_be_hidden(timeout=1000 * CALIBRATION_S)
        expect(page.locator("#trouble")).to_be_empty()
        # After a stall the person follows a cue late, and one wrong command lowers the verdict.
        expect(heading(page)).to_have_text(re.compile("^It works( in part)?, for the simulated person$"))
        with page.expect_popup() as report:
            page.get_by_role("link", name="Open the report").click()
        expect(report.value.get_by_text("simulated-ssvep-1.edf").first).to_be_visible()
        report.value.close()

        press(page, "Try steering")
        press(page, "Start the lights")
        expect(heading(page)).to_have_text("Forward")
        wait_for(lambda: page.locator("#room .trail").get_attribute("points").count(" ") >= 3, 60)
        hide(page)
        expect(page.get_by_text("The page with the lights is hidden.")).to_be_visible()
        hide(page, False)
        press(page, "Left")
        expect(heading(page)).to_have_text("Left")
        page.evaluate("addEventListener('keydown', () => { window.focusedAtOnce = document.activeElement.id; })")
        page.keyboard.press("Escape")
        assert page.evaluate("focusedAtOnce") == "steer-title"
        press(page, "Finish the trial")
        assert "simulated-ssvep.toml" in process.communicate(timeout=60)[0]
        assert process.returncode == 0

    device = Device(load_config(tmp_path / "simulated-ssvep.toml"))  # checks it all, and touches no hardware
    assert (device.bundle.personal, device.bundle.provenance["simulated"]) == (True, True)
    assert not any(actuator.real for actuator in device.outputs.actuators)
    labels = {event.label for event in read_recording(tmp_path / "simulated-ssvep-1.edf").events}
    assert labels == {"13Hz", "17Hz", "21Hz", "rest"}


class BurstingCyton(EmulatedCyton):
    """Its dongle holds the packets back, as an FTDI chip does on Windows and macOS."""

    held = b""
    flushed_at = 0.0

    def send(self, data):
        self.held += data
        if b"$$$" in data or time.monotonic() >= self.flushed_at + BURST_S:
            super().send(self.held[:MOST_BYTES])
            self.held = self.held[MOST_BYTES:]
            if not self.held:
                self.flushed_at = time.monotonic()


def connect(page, port):
    page.get_by_label("OpenBCI Cyton", exact=True).check()
    if page.locator("#port").is_visible():  # this computer has ports of its own, which must be left alone
        page.locator("#port").select_option("")
    page.get_by_label("The port's name").fill(str(port))
    press(page, "Connect")


def test_a_recorded_person_on_a_bursting_cyton_is_calibrated_and_steers(browser, data, tmp_path):
    runs = [read_recording(data / f"ssvep/s03/run{run}.edf") for run in (1, 2)]
    person = RecordedPerson(*(replace(r, eeg_uv=resample_poly(r.eeg_uv, 250, 256, axis=1), rate_hz=250) for r in runs))
    folder = tmp_path / "trial"
    with BurstingCyton(tmp_path / "cyton", person.read), trying(folder) as (_, address), tab(browser, address) as page:
        expect(page.locator("#port-hint")).not_to_be_empty()
        page.get_by_label("The electrode on each input").fill(", ".join(person.channels))
        connect(page, tmp_path / "cyton")
        agree_to_flicker(page)
        press(page, "Start the lights")
        expect(page.locator("#progress")).to_be_visible()
        deadline = time.monotonic() + CALIBRATION_S
        while page.locator("#stage").is_visible() and time.monotonic() < deadline:
            person.attending = page.evaluate("document.querySelector('.cued')?.dataset.name ?? 'rest'")
            time.sleep(0.2)
        person.attending = "rest"
        expect(page.locator("#trouble")).to_be_empty()
        expect(heading(page)).to_have_text(re.compile("It works"))
        assert load_bundle(folder / "ssvep.zp").personal

        press(page, "Try steering")
        press(page, "Start the lights")
        for name, move in (("13Hz", "Forward"), ("21Hz", "Right"), ("17Hz", "Left")):
            person.attending = "rest"
            expect(heading(page)).to_have_text("Still")
            time.sleep(1)
            person.attending = name
            expect(heading(page)).to_have_text(move)


def test_each_mishap_is_explained_with_the_next_step_and_nothing_recorded_is_lost(browser, tmp_path):
    noise = np.random.default_rng(0)
    gains = np.ones((8, 1))
    waves_uv = np.zeros((8, 1))

    def source(n_samples):
        seconds = (cyton.samples + np.arange(n_samples)) / 250
        return gains * noise.normal(0, 10, (8, n_samples)) + waves_uv * np.sin(2 * np.pi * 3 * seconds)

    cyton = EmulatedCyton(tmp_path / "cyton", source)
    folder = tmp_path / "trial"
    with cyton, trying(folder) as (process, address), tab(browser, address) as page:
        trouble = page.locator("#trouble")

        def calibrate_for(seconds):
            press(page, "Start the lights")
            page.wait_for_function(f"() => !progress.hidden && progress.value * 110 > {seconds}", polling=200)

        expect(page.locator("#port-hint")).not_to_be_empty()
        connect(page, tmp_path / "<b>absent")
        expect(trouble).to_contain_text("<b>absent does not exist. Plug it in")
        with serial.Serial(str(cyton.port), exclusive=True):
            connect(page, cyton.port)
            expect(trouble).to_contain_text("is busy. Close the program")
            gains[1] = 0
        expect(page.locator("#findings")).to_contain_text("O1: no signalCheck its lead")
        gains[1] = 1
        expect(page.get_by_text("Every electrode is good.")).to_be_visible()
        agree_to_flicker(page)

        calibrate_for(2)
        page.reload()
        expect(trouble).to_contain_text("the page was closed or reloaded. What was recorded is saved.")

        with tab(browser, address) as second:
            expect(heading(second)).to_have_text("The trial is open in another tab")
            calibrate_for(2)
            press(second, "Go on in this tab")
            expect(heading(page)).to_have_text("The trial is open in another tab")
            expect(second.locator("#trouble")).to_contain_text("another tab took over")

        calibrate_for(2)
        hide(page)
        expect(trouble).to_contain_text("the page with the lights is hidden")
        hide(page, False)

        calibrate_for(2)
        cyton.unplug()
        expect(trouble).to_contain_text("The headset is lost.")
        expect(page.get_by_role("button", name="Start the lights")).to_be_disabled()
        cyton.plug_in()

        calibrate_for(2)
        gains[1] = 0
        expect(heading(page)).to_have_text("Not this time")
        expect(page.locator("#detail")).to_contain_text("O1: flat or railed. Seat the electrode")
        gains[1] = 1
        press(page, "Check the electrodes")
        expect(page.get_by_text("Every electrode is good.")).to_be_visible()
        press(page, "4. Calibrate")

        calibrate_for(2)
        waves_uv[:] = 150
        expect(trouble).to_contain_text("check the person at once")
        waves_uv[:] = 0
        expect(heading(page)).to_have_text("Choose the lights")
        expect(page.get_by_label("Everyone who can see this screen")).not_to_be_checked()
        expect(page.get_by_role("button", name="4. Calibrate")).to_be_disabled()
        press(page, "2. Electrodes")
        expect(page.get_by_text("Every electrode is good.")).to_be_visible()
        agree_to_flicker(page)

        calibrate_for(2)
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == 0
        expect(heading(page)).to_have_text("zonepilot does not answer")
    assert [read_recording(path).seconds >= 1 for path in folder.glob("*.edf")] == [True] * 7
    assert not list(folder.glob("*.zp"))


def test_a_folder_that_holds_anything_is_left_alone(tmp_path):
    (tmp_path / "ssvep-1.edf").write_text("an earlier trial")
    refused = zonepilot("try", "--simulated", "--no-browser", "-o", tmp_path)
    assert (refused.returncode, refused.stdout) == (2, "")
    assert "is not empty" in refused.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["ssvep-1.edf"]
