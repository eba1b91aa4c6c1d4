"""Encrypts and packages clips with Shaka Packager, which is fetched from npm once."""

import platform
import subprocess
import tarfile

from support.environment import cached_file, require_tool, unavailable

PACKAGE = "shaka-packager@3.4.2"
KEY = bytes(range(16)).hex()

_KEYS = ("--enable_raw_key_encryption", "--keys", f"key_id={KEY}:key={KEY}")
_SYSTEMS = {"Linux": "linux", "Darwin": "osx"}
_MACHINES = {"x86_64": "x64", "aarch64": "arm64", "arm64": "arm64"}


def packager():
    program = f"packager-{_SYSTEMS.get(platform.system())}-{_MACHINES.get(platform.machine())}"

    def fetch(path):
        command = [require_tool("npm"), "pack", "--silent", PACKAGE]
        result = subprocess.run(command, cwd=path.parent, capture_output=True, text=True)
        if result.returncode or "None" in program:
            unavailable(f"{PACKAGE} cannot be had for this machine: {result.stderr}")
        archive = path.parent / result.stdout.split()[-1]
        with tarfile.open(archive) as package:
            path.write_bytes(package.extractfile(f"package/bin/{program}").read())
        path.chmod(0o755)
        archive.unlink()

    return cached_file("packager", PACKAGE, fetch)


def package(clip, name, scheme=None, *, clear_lead=0, options=()):
    """The clip's video in one file, with a fragment for each second. `scheme` is such as "cenc"."""
    flags = ["--segment_duration", "1", *map(str, options)]
    if scheme:
        flags += [*_KEYS, "--protection_scheme", scheme, "--clear_lead", str(clear_lead)]

    def make(path):
        command = [packager(), f"in={clip},stream=video,output={path}", *flags]
        subprocess.run(command, check=True, capture_output=True)

    return cached_file(name, (PACKAGE, str(clip), flags), make)


def transport_stream(clip, folder):
    """One segment of the clip's video, encrypted with SAMPLE-AES."""
    stream = f"in={clip},stream=video,segment_template={folder}/$Number$.ts"
    command = [packager(), stream, *_KEYS, "--clear_lead", "0", "--segment_duration", "60"]
    subprocess.run(command, check=True, capture_output=True)
    return folder / "1.ts"
