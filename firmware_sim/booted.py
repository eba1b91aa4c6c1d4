"""The box under a real kernel: Debian's, booted on qemu's Raspberry Pi 3."""

import struct
from collections.abc import Sequence
from pathlib import Path

from edgevq.errors import Error
from edgevq.support.files import write_atomically
from firmware_sim.arm_root import unpack_packages
from firmware_sim.build import build_box, build_program
from firmware_sim.remote import Event, RemoteBox
from firmware_sim.targets import Board
from firmware_sim.tools import BUILD, ROOT, find_tool

BOARD = "pi3"

_KERNEL_ROOT = BUILD / "debian-arm64-kernel"
# qemu lacks the power controller. Bluetooth has the first serial port, so the second serves.
_KERNEL_OPTIONS = (
    "console=ttyS1 quiet loglevel=0 panic=-1 initcall_blacklist=bcm2835_pm_driver_init"
)
_PROGRAM, _CHARACTER_DEVICE, _FOLDER = 0o100755, 0o020600, 0o040755


class BootedBox(RemoteBox):
    """Datagrams and commands go through the serial console, to boot/init.c."""

    patience_seconds = 300

    def _command_line(self, board: Board, options: Sequence[str]) -> list[str]:
        qemu = find_tool("qemu-system-aarch64")
        unpack_packages(_KERNEL_ROOT, "linux-image-arm64", left_out="/lib/modules/*")
        kernel = max(_KERNEL_ROOT.glob("boot/vmlinuz-*"))
        tree = max(_KERNEL_ROOT.glob("usr/lib/linux-image-*/broadcom/bcm2837-rpi-3-b.dtb"))
        init = build_program(board.target, "init", [ROOT / "firmware_sim/boot/init.c"])
        write_atomically(disk := init.with_name("initrd"), _initrd(init, build_box(board.target)))
        return [
            *(qemu, "-machine", "raspi3b", "-no-reboot", "-display", "none", "-monitor", "none"),
            *(
                "-chardev",
                "stdio,id=console,signal=off",
                "-serial",
                "null",
                "-serial",
                "chardev:console",
            ),
            *("-kernel", str(kernel), "-dtb", str(tree), "-initrd", str(disk)),
            *("-append", f"{_KERNEL_OPTIONS} -- {' '.join(options)}"),
        ]

    def _event_in(self, line: bytes) -> Event:
        """The kernel leaves a stray byte on the console as it probes the serial port."""
        try:
            return super()._event_in(line[max(line.find(b"{"), 0) :])
        except ValueError:
            raise Error(f"the board says {line.strip()[:200]!r}") from None

    def _send_datagram(self, datagram: bytes) -> None:
        self._write(struct.pack(">HH", self._port, len(datagram)) + datagram)

    def _send_command(self, line: bytes) -> None:
        self._write(struct.pack(">HH", 0, len(line)) + line)


def _initrd(init: Path, box: Path) -> bytes:
    """A cpio archive in the "newc" form that the kernel unpacks."""
    archive = b""
    for name, mode, data, device in (
        ("dev", _FOLDER, b"", (0, 0)),
        ("dev/console", _CHARACTER_DEVICE, b"", (5, 1)),
        ("init", _PROGRAM, init.read_bytes(), (0, 0)),
        ("box", _PROGRAM, box.read_bytes(), (0, 0)),
        ("TRAILER!!!", 0, b"", (0, 0)),
    ):
        fields = (len(archive), mode, 0, 0, 1, 0, len(data), 0, 0, *device, len(name) + 1, 0)
        for part in (b"070701" + b"%08x" * 13 % fields + name.encode() + b"\0", data):
            archive += part + bytes(-len(part) % 4)
    return archive
