"""Serial ports that never wait forever, and say why they would not open. They work on Linux, macOS and Windows."""

import errno
import os
import re
import struct
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import serial

from zonepilot.core.errors import ZonepilotError
from zonepilot.hardware import pi

PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)  # what a pulled plug raises
with suppress(ImportError):  # Windows has no termios
    import termios

    PORT_ERRORS += (termios.error,)
_OPEN_ERRORS: tuple[type[Exception], ...] = (*PORT_ERRORS, ValueError)  # also a baud rate that the adapter lacks

STUCK_BYTES = 64  # several updates: a working line never holds as many
KERNEL_BUFFER_BYTES = 4096
MOST_BYTES_AT_ONCE = 1 << 17  # over 10 s of any headset: a port that never falls quiet cannot hold up a read
WRITE_TIMEOUT_S = 0.02  # only Windows waits at all
USB_SERIAL_DEVICES = Path("/sys/bus/usb-serial/devices")
MACOS_SET_LATENCY = 0x80085400  # IOSSDATALAT in IOKit/serial/ioss.h; it takes microseconds
_WINDOWS_PORT = re.compile(r"COM\d+", re.I)
# The demo's emulators, on a system with no pseudo-terminals. Each makes a port, given the timeout of its reads.
IN_PROCESS_PORTS: dict[Path, Callable[[float], object]] = {}


class PortUnreachable(ZonepilotError):
    """The port exists and is free, but did not open. A Bluetooth port does this while its device is off."""


def open_port(port: Path, baud: int, role: str, read_timeout_s: float = 0.0) -> serial.Serial:
    """Open a port for this process alone. `role` says in an error whose port it is."""
    if make := IN_PROCESS_PORTS.get(port):
        return make(read_timeout_s)
    name = port_name(port)
    if problem := pi.port_problem(port):
        raise ZonepilotError(f"The {role}'s port {name} {problem}.")
    try:
        return serial.Serial(name, baud, timeout=read_timeout_s, write_timeout=WRITE_TIMEOUT_S, exclusive=True)
    except _OPEN_ERRORS as error:
        if problem := _known_problem(name, error):
            raise ZonepilotError(f"The {role}'s port {name} {problem}.") from None
        raise PortUnreachable(
            f"The {role}'s port {name} cannot be opened as a serial port ({error}). Correct `port`."
        ) from None


def port_name(port: Path) -> str:
    """The name to open. A configuration's paths are relative to its folder, but Windows's `COM3` is in no folder."""
    if _WINDOWS_PORT.fullmatch(port.name) and (sys.platform == "win32" or not port.exists()):
        return port.name
    return str(port)


def _known_problem(name: str, error: Exception) -> str | None:
    number = getattr(error, "errno", None)
    text = str(error)  # on Windows, pyserial keeps only the text of the system's error
    if number == errno.ENOENT or "FileNotFoundError" in text:
        if "rfcomm" in name:
            return "does not exist. Pair the headset and bind its port, as docs/headsets.md shows"
        where = {"win32": "Device Manager", "darwin": "ls /dev/cu.*"}.get(sys.platform, "ls /dev/serial/by-id")
        return f"does not exist. Plug it in, or correct `port` (see {where})"
    if number == errno.EACCES:
        return "is not open to this user. Add the user to the dialout group"
    if number == errno.EPERM:
        return "is outside the service's sandbox. Allow its driver with DeviceAllow= in `systemctl edit zonepilot`"
    if number in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in text:
        return "is busy. Close the program that has it open"
    return None


def receive(port: serial.Serial) -> bytes:
    """All that has arrived, waiting for the port's timeout if nothing has."""
    received = _take_waiting(port) or bytes(port.read(1))
    # The kernel hands over a buffer at a time, and only the last of a backlog is fresh.
    while len(received) < MOST_BYTES_AT_ONCE and (more := _take_waiting(port)):
        received += more
    return received


def _take_waiting(port: serial.Serial) -> bytes:
    descriptor = getattr(port, "fd", None)
    if descriptor is None:
        return bytes(port.read(waiting)) if (waiting := port.in_waiting) else b""
    try:
        return os.read(descriptor, KERNEL_BUFFER_BYTES)  # one system call, where pyserial would make three
    except BlockingIOError:
        return b""


def send(port: serial.Serial, data: bytes) -> None:
    """Write without waiting. Raises OSError if the port does not take all of it."""
    # pyserial's own write can report a timeout for bytes that went out, if the thread was held up.
    # So it is used only on Windows, where a port has no file descriptor.
    descriptor = getattr(port, "fd", None)
    try:
        written = port.write(data) if descriptor is None else os.write(descriptor, data)
    except (BlockingIOError, serial.SerialTimeoutException):
        written = 0
    if written != len(data):
        raise OSError(f"{port.port} takes no more data")


def close_port(port: serial.Serial, final_bytes: bytes = b"") -> None:
    """Send `final_bytes` and close. Never raises."""
    # What is stuck in the queue is dropped, so that it is neither waited for nor acted on late.
    with suppress(*PORT_ERRORS):
        if port.out_waiting > STUCK_BYTES:
            port.reset_output_buffer()
    with suppress(*PORT_ERRORS):
        send(port, final_bytes)
    with suppress(*PORT_ERRORS):
        port.close()


def is_usb(port: Path) -> bool:
    """Whether the port is a USB adapter, and not one of the computer's own UARTs."""
    name = port.resolve().name
    return name.startswith(("ttyUSB", "ttyACM", "cu.usb", "tty.usb")) or bool(_WINDOWS_PORT.fullmatch(name))


def lower_latency(port: serial.Serial) -> None:
    """Stop an FTDI adapter from holding input back. On Windows only an administrator can, in Device Manager."""
    with suppress(OSError, ImportError):
        if sys.platform == "darwin":
            import fcntl

            fcntl.ioctl(port.fileno(), MACOS_SET_LATENCY, struct.pack("L", 1))
        else:
            timer = USB_SERIAL_DEVICES / Path(port.port).resolve().name / "latency_timer"
            if timer.read_text().strip() != "1":
                timer.write_text("1")
