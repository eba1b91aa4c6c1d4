"""`edgevq session`, on logs as people save them."""

import json

import pytest

import edgevq
from edgevq.inputs.viewing_log import MAX_BYTES, parse_log
from support import run_edgevq

LOG = {
    "IGen": {"device": "mobile", "displaySize": "1920x1080"},
    "O21": [4.5] * 20,
    "O22": [4.25] * 10 + [3.5] * 10,
    "I23": {"streamId": 42, "stalling": [[0, 1.5], [10, 4]]},
}
TEXT = json.dumps(LOG, indent=1)


def test_a_line_for_each_log_and_a_bad_one_spares_the_rest(tmp_path):
    (tmp_path / "a.json").write_text(TEXT)
    (tmp_path / "b.json").write_text("{")
    steady = json.dumps({"O22": [3.25] * 60, "I23": {"stalling": [[0, 0]]}}).encode()
    result = run_edgevq("session", "a.json", "b.json", "-", "--json", stdin=steady, cwd=tmp_path)
    first, bad, last = map(json.loads, result.stdout.splitlines())

    session = edgevq.Session()
    for wait, mos in [(1.5, 4.25), (4, 3.5)]:
        session.stall(wait)
        session.play(mos, 10)
    assert first["scores"] == pytest.approx(session.summary().scores, abs=1e-4)
    assert (first["stall_count"], first["startup_seconds"], first["device"]) == (1, 1.5, "mobile")
    assert "not valid JSON" in bad["error"]
    assert last["scores"] == {"session_mos": 3.25}
    assert result.returncode == 1
    assert "1 stall of 4 s" in run_edgevq("session", tmp_path / "a.json").stdout


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace("\n", "\r\n").encode("utf-16-le"),
        TEXT.lower().encode(),
        TEXT.replace("O22", "O.22").replace("4.25", '"4,25"').encode(),
        json.dumps(LOG | {"I23": {"stalling": [[10, 4], [], [5, 0], [0, 1.5]]}}).encode(),
    ],
)
def test_a_log_as_people_save_it_reads_like_a_clean_one(data):
    assert parse_log(data) == parse_log(TEXT.encode())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("[1]", "must be a JSON object"),
        ('{"I13": {}}', "no O22.*segments"),
        ('{"O22": []}', "not empty"),
        ('{"O22": [4, null]}', r"O22\[1\] is null"),
        ('{"O22": [4, NaN]}', r"O22\[1\] is NaN"),
        ('{"O22": [87]}', "not a MOS from 1 to 5"),
        ('{"O22": [4], "I23": {"stalling": [[1, -2]]}}', r"stalling\[0\]"),
        ('{"O22": [4], "I23": {"stalling": [1, 2]}}', "not a pair"),
        ('{"O22": [4], "I23": [[1, 2]]}', "I23 must be"),
        pytest.param("[" * 100_000, "not valid JSON", id="nested"),
        pytest.param(" " * (MAX_BYTES + 1), "limit of 16 MiB", id="large"),
    ],
)
def test_a_bad_log_is_refused_with_its_cause(text, cause):
    with pytest.raises(edgevq.InputError, match=cause):
        parse_log(text.encode())


def test_what_is_left_out_gets_a_warning():
    log = parse_log(b'{"O22": [4], "I23": {"stalling": [[9, 1]]}, "IGen": {"device": "x"}}')
    assert (log.stalls, log.device, len(log.warnings)) == ([], None, 2)
