"""The installer runs against a scratch root, with stand-ins for every command that would change the machine."""

import os
import re
import shutil
import subprocess
import sys
from importlib.metadata import requires
from pathlib import Path

import pytest
from gpiozero.pins.pi import PiBoardInfo
from packaging.requirements import Requirement

from zonepilot import load_config
from zonepilot.actuators import make_actuator
from zonepilot.cli import COMMANDS
from zonepilot.device.plugin_table import PLUGINS
from zonepilot.device.routes import Routes
from zonepilot.hardware.gpio import SERVICE_LIBRARY
from zonepilot.headsets import make_headset
from zonepilot.headsets.brainflow_quirks import MENDED_BUILD

DEPLOY = Path(__file__).parents[2] / "deploy"
STAND_INS = {
    "id": 'echo "${FAKE_UID:-0}"',
    "dpkg": 'echo "${FAKE_ARCHITECTURE:-arm64}"',
    "dpkg-query": 'grep -qs "^apt-get install" "$CALLS" && printf installed',
    "getent": 'if [ "$1" = passwd ]; then grep -qs ^useradd "$CALLS"; else grep -qs ^groupadd "$CALLS"; fi',
    "git": 'for last; do :; done; cp -r "$FAKE_SOURCE/." "$last"',
    # A wheel is named after setup.py's version, and here holds the PiEEG's source as it was built.
    "pip": """[ "$1" != wheel ] || { mkdir -p "$4" && cp "$5"/../src/*/pieeg/* \\
        "$4/brainflow-$(grep -o "[0-9][^']*" "$5/setup.py")-py3-none-any.whl"; }""",
    "python3": '[ "$1" != -m ] || { mkdir -p "$4/bin" && cp "$(command -v pip)" "$4/bin/pip"; }',
    "systemctl": '[ "$1" != is-active ] || [ -n "$FAKE_RUNNING" ]',
    **dict.fromkeys(("apt-get", "useradd", "usermod", "groupadd", "chown", "udevadm", "journalctl"), "true"),
}


@pytest.fixture
def install(tmp_path):
    commands, calls = tmp_path / "commands", tmp_path / "calls"
    commands.mkdir()
    calls.touch()
    for name, body in STAND_INS.items():
        (commands / name).write_text(f'#!/bin/sh\necho "{name} $*" >> "$CALLS"\n{body}\n')
        (commands / name).chmod(0o755)

    def run(*words, **facts):
        known = len(calls.read_text())
        env = {"PATH": f"{commands}:{os.defpath}", "CALLS": str(calls), "DESTDIR": str(run.root), **facts}
        result = subprocess.run([DEPLOY / "install.sh", *words], env=env, capture_output=True, text=True)
        result.calls = calls.read_text()[known:]
        return result

    run.root = tmp_path / "scratch root"
    return run


def contents(root):
    return {
        path: (path.lstat().st_mode, path.readlink() if path.is_symlink() else path.is_file() and path.read_bytes())
        for path in root.rglob("*")
    }


def test_a_second_run_keeps_everything_and_stops_the_service_while_it_updates(install):
    first = install("--lsl")
    assert first.returncode == 0, first.stderr
    assert "useradd --system" in first.calls and "systemctl start" not in first.calls
    config = install.root / "etc/zonepilot/device.toml"
    assert load_config(config).state_dir == Path("/var/lib/zonepilot")
    assert (install.root / "var/lib/zonepilot").stat().st_mode & 0o777 == 0o700
    config.write_text("# the user's own\n")
    (install.root / "var/lib/zonepilot/calibration").write_text("kept")
    before = contents(install.root)

    second = install(FAKE_RUNNING="yes")
    assert second.returncode == 0, second.stderr
    assert contents(install.root) == before
    assert not [word for word in ("useradd", "groupadd", "apt-get", "-m venv") if word in second.calls]
    assert second.calls.index("systemctl stop") < second.calls.index("[lsl]") < second.calls.index("systemctl start")


@pytest.mark.parametrize(
    ("words", "facts", "remedy"),
    [
        ((), {"FAKE_UID": "1000"}, "sudo"),
        ((), {"FAKE_ARCHITECTURE": "armhf"}, "64-bit"),
        (["--lls"], {}, "--lsl"),
        (["--unicorn"], {}, "Bluetooth address"),
        (["--unicorn", "UN-2023.05.12"], {}, "Bluetooth address"),
    ],
)
def test_it_refuses_before_changing_anything(install, words, facts, remedy):
    result = install(*words, **facts)
    assert result.returncode == 2 and remedy in result.stderr
    assert not install.root.exists() and "apt-get" not in result.calls


def test_a_login_console_on_the_motor_pins_is_pointed_out(install):
    (install.root / "boot/firmware").mkdir(parents=True)
    (install.root / "boot/firmware/cmdline.txt").write_text("console=serial0,115200 console=tty1")
    assert "login console" in install().stderr


@pytest.fixture
def brainflow_source(tmp_path):
    """A stand-in for BrainFlow's checkout, with the two lines that the build changes."""
    files = {
        "python_package/setup.py": "setup(version='0.0.1')\n",
        "src/board_controller/pieeg/pieeg_board.cpp": "package[eeg_channels[i]] = 0.27 * voltage;\n",
    }
    for name, text in files.items():
        (tmp_path / "source" / name).parent.mkdir(parents=True)
        (tmp_path / "source" / name).write_text(text)
    return tmp_path / "source"


def test_brainflow_is_built_once_under_its_real_version_and_every_update_keeps_it(install, brainflow_source):
    first = install("--brainflow", "--unicorn", "60:B6:47:E8:53:D2", FAKE_SOURCE=str(brainflow_source))
    assert first.returncode == 0, first.stderr
    assert "build.py --ble --build-periphery" in first.calls and "libdbus-1-dev" in first.calls
    (wheel,) = (install.root / "opt/zonepilot/wheels").iterdir()
    built = wheel.name.split("-")[1]
    (wanted,) = (Requirement(line) for line in requires("zonepilot") if line.startswith("brainflow"))
    assert built in wanted.specifier and built.endswith(MENDED_BUILD)
    before = contents(install.root)

    second = install()
    assert second.returncode == 0, second.stderr
    assert contents(install.root) == before
    assert "git clone" not in second.calls and f"pip install --only-binary :all: {wheel} " in second.calls


def test_a_brainflow_that_was_built_by_hand_is_not_replaced_by_the_published_wheel(install, brainflow_source):
    (install.root / "opt/zonepilot/lib/python3.11/site-packages/brainflow-0.0.1.dist-info").mkdir(parents=True)
    assert "wheels/brainflow-" in install(FAKE_SOURCE=str(brainflow_source)).calls.partition("pip install")[2]


def test_the_mended_pieeg_line_reads_signed_microvolts(install, brainflow_source):
    install("--brainflow", FAKE_SOURCE=str(brainflow_source))
    (wheel,) = (install.root / "opt/zonepilot/wheels").iterdir()
    # The C++ expression is Python too, but for its cast.
    expression = re.sub(r"\(signed char\)buf", "signed", wheel.read_text().partition(" = ")[2].rstrip(";\n"))
    frame = bytes.fromhex("c00000 7fffff 800000 ffffff")
    names = {"buf": frame, "signed": memoryview(frame).cast("b")}
    assert [eval(expression, names | {"i": i}) for i in range(3)] == pytest.approx([4.5e6, -4.5e6, -0.536442], rel=1e-5)


def test_a_pieeg_source_that_has_changed_is_not_marked_as_mended(install, brainflow_source):
    (brainflow_source / "src/board_controller/pieeg/pieeg_board.cpp").write_text("// rewritten\n")
    assert "a PiEEG will be refused" in install("--brainflow", FAKE_SOURCE=str(brainflow_source)).stderr
    (wheel,) = (install.root / "opt/zonepilot/wheels").iterdir()
    assert MENDED_BUILD not in wheel.name


def test_a_unicorn_gets_its_port_at_every_boot_and_the_service_may_open_it(install):
    assert "systemctl enable zonepilot-unicorn" in install("--unicorn", "60:B6:47:E8:53:D2").calls
    units = install.root / "etc/systemd/system"
    assert "rfcomm bind 0 60:B6:47:E8:53:D2 1" in (units / "zonepilot-unicorn.service").read_text()
    lines = (units / "zonepilot.service").read_text().splitlines()
    assert "DeviceAllow=char-rfcomm rw" in lines
    assert {line.partition("=")[0] for line in lines if "modprobe@rfcomm.service" in line} >= {"Wants", "After"}


@pytest.mark.parametrize(("processor", "uart"), [("bcm2711", "/dev/serial0"), ("bcm2712", "/dev/ttyAMA0")])
def test_the_first_configuration_names_this_pis_own_uart(install, processor, uart):
    (install.root / "proc/device-tree").mkdir(parents=True)
    (install.root / "proc/device-tree/compatible").write_text(f"raspberrypi,model-b\0brcm,{processor}\0")
    install()
    assert load_config(install.root / "etc/zonepilot/device.toml").actuators[0].table["port"] == uart


def test_the_journal_is_kept_whatever_the_system_had_chosen(install):
    for name in ("usr/lib/systemd/journald.conf.d/40-rpi", "etc/systemd/journald.conf.d/80-raspi-config"):
        (install.root / name).parent.mkdir(parents=True)
        (install.root / f"{name}.conf").write_text("[Journal]\nStorage=volatile\n")
    assert "journalctl --flush" in install().calls
    command = ["systemd-analyze", f"--root={install.root}", "cat-config", "systemd/journald.conf"]
    merged = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert re.findall(r"^Storage=(\w+)", merged, re.M) == ["volatile", "volatile", "persistent"]


def test_the_service_and_doctor_use_one_pin_library():
    assert f"GPIOZERO_PIN_FACTORY={SERVICE_LIBRARY} " in (DEPLOY / "zonepilot.service").read_text()


def test_the_wiring_pages_header_pins_are_those_of_gpiozeros_board_data():
    header = PiBoardInfo.from_revision(0xC03111).headers["J8"].pins  # a Pi 4; every 40-pin header is alike
    page = (DEPLOY.parent / "docs/raspberry-pi.md").read_text()
    rows = re.findall(r"^\| ((?:\d|ground)[^|]*) \| ([\d; ]+) \|", page, re.M)
    assert len(rows) >= 8
    for names, places in rows:
        wanted = [f"GPIO{number}" for number in re.findall(r"\d+", names)] or ["GND"]
        assert [header[int(place)].name for place in places.split(";")] == wanted


def test_shellcheck_accepts_the_installer():
    result = subprocess.run(["shellcheck", *DEPLOY.glob("*.sh")], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


def test_systemd_accepts_the_unit_and_its_drop_in(tmp_path):
    unit = tmp_path / "zonepilot.service"
    unit.write_text((DEPLOY / unit.name).read_text().replace("/opt/zonepilot/bin/zonepilot", sys.executable))
    (tmp_path / "zonepilot.service.d").mkdir()
    for drop_in in ("network.conf", "brainflow.conf"):
        shutil.copy(DEPLOY / drop_in, tmp_path / "zonepilot.service.d")
    unicorn = tmp_path / "zonepilot-unicorn.service"
    unicorn.write_text((DEPLOY / unicorn.name).read_text().replace("/usr/bin/rfcomm", sys.executable))
    result = subprocess.run(["systemd-analyze", "verify", unit, unicorn], capture_output=True, text=True)
    # An unknown key is only a warning, so any mention of the unit counts.
    assert result.returncode == 0 and "zonepilot" not in result.stderr, result.stderr


def test_the_unit_calls_commands_that_exist():
    lines = (DEPLOY / "zonepilot.service").read_text().splitlines()
    called = {line.partition("=")[0]: line.split()[1] for line in lines if line.startswith("Exec")}
    assert called == {"ExecStart": "run", "ExecStopPost": "off"} and set(called.values()) <= set(COMMANDS)


@pytest.mark.parametrize("path", sorted((DEPLOY / "examples").glob("*.toml")), ids=lambda path: path.stem)
def test_each_example_is_a_valid_configuration(path):
    config = load_config(path)
    assert make_headset(config.headset).live
    routes = Routes([make_actuator(section) for section in config.actuators], config.commands)
    assert all(routes.action_of(command) for command in config.commands)
    for name, section in config.parts.items():
        section.read(PLUGINS[name].Settings)
