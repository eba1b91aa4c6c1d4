import subprocess

import pytest

from support import build_c_program, require_tool, unavailable


@pytest.fixture(scope="session")
def player():
    command = [
        require_tool("pkg-config"),
        "--cflags",
        "--libs",
        "libavformat",
        "libavcodec",
        "libavutil",
    ]
    found = subprocess.run(command, capture_output=True, text=True, check=False)
    if found.returncode:
        unavailable("libavcodec-dev and libavformat-dev are not installed")
    words = found.stdout.split()
    flags = [word for word in words if word.startswith("-I")]
    return build_c_program("tests/codec/libav/play.c", sanitize=True, flags=flags, libraries=words)
