"""edgevq_write_json gives what `score --json` does."""

import json
import random
import struct
import subprocess

import pytest

import edgevq
from support import build_c_program, make_clip
from transport.wire_formats import pid_of, pieces


def printed(data, *arguments):
    program = build_c_program("tests/api/print_json.c", sanitize=True)
    result = subprocess.run([program, *arguments], input=data, capture_output=True)
    assert result.returncode == 0, result.stderr.decode()
    return [
        json.loads(line.decode(), parse_constant=pytest.fail) for line in result.stdout.splitlines()
    ]


def flat(value, path=()):
    if not isinstance(value, dict | list):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {name: leaf for key, item in items for name, leaf in flat(item, (*path, key)).items()}


def both(data, window, folder):
    path = folder / "a.ts"
    path.write_bytes(data)
    spans = []
    spans.append(edgevq.score(path, window=window, on_window=spans.append))
    for span in spans:  # only the package reads a model's card
        span.warnings = [warning for warning in span.warnings if "the model" not in warning]
    return printed(data, str(window)), [span.to_json() for span in spans]


@pytest.mark.parametrize("kept", [slice(None), slice(188 * 20, -1000)])
def test_windows_and_summary_equal_the_commands(kept, tmp_path):
    data = make_clip("a.ts", x264="keyint=20").read_bytes()
    packets = pieces(data, 188)
    video = [place for place, packet in enumerate(packets) if pid_of(packet) == 0x100]
    del packets[video[len(video) // 2]]
    ours, theirs = both(b"".join(packets)[kept], 0.25, tmp_path)
    assert len(ours) > 4 and ours[-1]["loss"]["packets_lost"] > 0
    assert flat(ours) == pytest.approx(flat(theirs), abs=1e-3)


def test_statistics_of_more_windows_than_are_kept(tmp_path):
    ours, theirs = both(make_clip("a.ts", frames=200).read_bytes(), 0.04, tmp_path)
    assert len(ours) == 201
    for name, exact in theirs[-1]["statistics"].items():
        values = [window["scores"][name] for window in ours[:-1]]
        pooled = ours[-1]["statistics"][name]
        assert (pooled["min"], pooled["min_at"]) == pytest.approx((exact["min"], exact["min_at"]))
        assert pooled == pytest.approx(exact, abs=(max(values) - min(values)) / 50 + 1e-4)


def test_every_float_comes_back_exactly():
    generator = random.Random(1)
    patterns = [struct.pack("<I", generator.randrange(1, 0x7F800000)) for _ in range(2000)]
    values = [sign * struct.unpack("<f", bits)[0] for bits in patterns for sign in (1, -1)]
    read = printed("".join(f"{value!r}\n" for value in values).encode())
    assert [struct.unpack("<f", struct.pack("<f", number))[0] for _, number in read] == values


def test_odd_numbers_and_texts():
    lines = [b"0", b"nan", b"-inf", b"999999999.9", b"4.1", b'"\\\x1b\x7f', "é€𝄞".encode()]
    broken = [b"\xc3", b"\xed\xa0\x80", b"\xc0\xaf", b"\xf5\x80\x80\x80"]
    texts, numbers = zip(*printed(b"\n".join([*lines, *broken])), strict=True)
    assert numbers[:5] == (0, None, None, 1e9, 4.1)
    assert [text.rstrip("\n") for text in texts] == [
        *(line.decode() for line in lines),
        *("?" * len(line) for line in broken),
    ]
