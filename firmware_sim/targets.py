"""The platforms that the core is built for, and the boards that run some of them."""

from dataclasses import dataclass, replace

from firmware_sim.tools import find_tool


@dataclass(frozen=True)
class Target:
    name: str
    compiler: str
    flags: tuple[str, ...] = ()
    object_format: str = ""  # as llvm-readobj names it, in lower case
    linker: str = ""  # the gcc whose C library makes a program of it, where one does
    left_out: tuple[str, ...] = ()  # the folders whose code the flags leave uncalled

    @property
    def is_android(self) -> bool:
        return self.name.startswith("android")

    @property
    def is_apple(self) -> bool:
        return self.object_format.startswith("mach-o")


def _linux(name: str, triple: str, object_format: str, *flags: str) -> Target:
    unpadded = ("-fno-align-functions", "-fno-align-jumps")
    return Target(name, f"{triple}-gcc", (*flags, *unpadded), object_format, f"{triple}-gcc")


def _phone(name: str, triple: str, object_format: str, *flags: str, linker: str = "") -> Target:
    return Target(name, "clang", (f"--target={triple}", *flags), object_format, linker)


_ELF_ARM64, _ELF_ARM, _MACH_ARM64 = "elf64-littleaarch64", "elf32-littlearm", "mach-o arm64"

HOST = Target("host", "cc", linker="cc")
CROSS_TARGETS = {
    target.name: target
    for target in (
        _linux("linux-aarch64", "aarch64-linux-gnu", _ELF_ARM64),
        _linux("linux-armhf", "arm-linux-gnueabihf", _ELF_ARM, "-mfpu=neon-vfpv4"),
        _phone(
            "android-arm64-v8a",
            "aarch64-linux-android21",
            _ELF_ARM64,
            linker="aarch64-linux-gnu-gcc",
        ),
        # This ABI passes floats in integer registers, as gnueabi does and gnueabihf does not.
        _phone(
            "android-armeabi-v7a",
            "armv7a-linux-androideabi21",
            _ELF_ARM,
            "-mthumb",
            linker="arm-linux-gnueabi-gcc",
        ),
        _phone("android-x86_64", "x86_64-linux-android21", "elf64-x86-64"),
        _phone("ios-arm64", "arm64-apple-ios13", _MACH_ARM64),
        _phone("ios-simulator-arm64", "arm64-apple-ios14-simulator", _MACH_ARM64),
        _phone("ios-simulator-x86_64", "x86_64-apple-ios13-simulator", "mach-o 64-bit x86-64"),
    )
}
SMALLEST = replace(
    CROSS_TARGETS["linux-aarch64"],
    name="linux-aarch64-h264",
    flags=(
        *CROSS_TARGETS["linux-aarch64"].flags,
        "-DEDGEVQ_NO_HEVC",
        "-DEDGEVQ_NO_AV1",
        "-DEDGEVQ_NO_VP9",
        "-DEDGEVQ_NO_PAPERS",
    ),
    left_out=("codec/hevc", "codec/av1", "codec/vp9", "features/papers"),
)


@dataclass(frozen=True)
class Board:
    title: str
    target: Target
    emulator: str = ""
    cpu: str = ""
    megahertz: int = 0

    def launcher(self) -> list[str]:
        """What comes before a program on the command line that runs it."""
        return [find_tool(self.emulator), "-cpu", self.cpu] if self.emulator else []


BOARDS = {
    "pi2": Board("Raspberry Pi 2", CROSS_TARGETS["linux-armhf"], "qemu-arm", "cortex-a7", 900),
    "pi3": Board(
        "Raspberry Pi 3", CROSS_TARGETS["linux-aarch64"], "qemu-aarch64", "cortex-a53", 1200
    ),
    "pi4": Board(
        "Raspberry Pi 4", CROSS_TARGETS["linux-aarch64"], "qemu-aarch64", "cortex-a72", 1500
    ),
    "native": Board("this machine", HOST),
}
