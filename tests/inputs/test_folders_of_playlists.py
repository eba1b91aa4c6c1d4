"""A folder that holds a playlist and its segments is scored as that playlist."""

import shutil

from edgevq.inputs.folders import videos_in
from monitor.live_rig import live_clip, write_hls
from monitor.scripted_server import master, playlist
from support.records import score_json


def test_a_ladder_stands_for_its_parts_and_other_videos_stay(tmp_path):
    for name, options in {"high": ["-hls_segment_type", "fmp4"], "low": [], "audio": []}.items():
        (tmp_path / name).mkdir()
        write_hls(live_clip("live.mp4"), tmp_path / name / "v.m3u8", *options)
    text = master(**{"high/v": "BANDWIDTH=2", "low/v": "BANDWIDTH=1"})
    (tmp_path / "z.m3u8").write_text(text + '#EXT-X-MEDIA:TYPE=AUDIO,URI="audio/v.m3u8"\n')
    shutil.copy(live_clip(), tmp_path / "low" / "other.ts")
    records, status = score_json(tmp_path, "--probe", "headers")
    found = [(r["input"][len(str(tmp_path)) :], r.get("variant"), r["frames"]) for r in records]
    assert found == [("/z.m3u8", 1, 75), ("/z.m3u8", 2, 75), ("/low/other.ts", None, 75)]
    assert status == 0
    assert list(videos_in(str(tmp_path / "high"))) == [str(tmp_path / "high" / "v.m3u8")]


def test_other_lists_hide_no_video(tmp_path):
    shutil.copy(live_clip(), tmp_path / "a.ts")
    (tmp_path / "player.m3u").write_text("#EXTM3U\n#EXTINF:3,Holiday\na.ts\n")
    (tmp_path / "remote.m3u8").write_text(playlist("http://127.0.0.1:9/a.ts"))
    (tmp_path / "broken.m3u8").write_text(playlist("#EXT-X-MAP:", "a.ts"))
    assert list(videos_in(str(tmp_path))) == [str(tmp_path / n) for n in ("a.ts", "broken.m3u8")]
