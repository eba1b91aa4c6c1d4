"""The box with libmosquitto: this machine's, or Debian's for an emulated board."""

from collections.abc import Sequence

from firmware_sim.arm_root import unpack_packages
from firmware_sim.build import BOX_SOURCES, build_program
from firmware_sim.remote import RemoteBox
from firmware_sim.targets import Board
from firmware_sim.tools import BUILD

_ARCHITECTURES = {"aarch64-linux-gnu": "arm64", "arm-linux-gnueabihf": "armhf"}


class PublishingBox(RemoteBox):
    def _command_line(self, board: Board, options: Sequence[str]) -> list[str]:
        flags, libraries, launcher = ["-DBOX_MQTT"], ["-pthread", "-lmosquitto"], board.launcher()
        if board.emulator:
            triple = board.target.linker.removesuffix("-gcc")
            root = BUILD / f"debian-{_ARCHITECTURES[triple]}-mqtt"
            unpack_packages(root, "libmosquitto-dev", _ARCHITECTURES[triple])
            flags.append(f"-idirafter{root / 'usr/include'}")
            folder = root / "usr/lib" / triple
            libraries += [f"-L{folder}", f"-Wl,-rpath-link={folder}"]
            launcher += ["-L", str(root)]
        program = build_program(board.target, "box-mqtt", BOX_SOURCES, flags, libraries)
        return [*launcher, str(program), *options]
