"""Static manifests, from packagers and written by hand, scored as a whole."""

import pytest
from dash_files import (
    by_number,
    dash_clip,
    dash_segments,
    mpd,
    period,
    timeline,
    vp9_clip,
    write_dash,
)

import edgevq
from edgevq.inputs.folders import videos_in
from monitor.live_rig import web_server
from support import remux
from support.records import score_json
from support.results import counts

SOUND = ("-f", "lavfi", "-i", "sine=d=4.3")


@pytest.fixture
def score(server):
    server.answers |= dash_segments() | dash_segments("ad-", 2, size=(64, 48))

    def score(text, **options):
        server.answers["a"] = text
        return edgevq.score(f"{server.url}/a", scores=False, probe="headers", **options)

    return score


@pytest.mark.parametrize(
    "options",
    [
        "",
        "-use_timeline 0",
        "-media_seg_name $RepresentationID$-$Bandwidth$-$Time$.m4s",
        "-use_template 0",
        "-single_file 1",
        "-single_file 1 -global_sidx 1",
        "-streaming 1 -frag_type every_frame",
    ],
)
def test_ffmpegs_manifests_score_as_the_file_does(tmp_path, no_waiting, options):
    write_dash(tmp_path / "a.mpd", *SOUND, "-i", dash_clip(), *options.split())
    with web_server(tmp_path) as server:
        for result in map(edgevq.score, (f"{server.url}/a.mpd", tmp_path / "a.mpd")):
            assert (counts(result), result.warnings) == ((100, 0, 0), [])
            assert result.scores == pytest.approx(edgevq.score(dash_clip()).scores, rel=0.01)
    assert list(videos_in(str(tmp_path))) == [str(tmp_path / "a.mpd")]


@pytest.mark.parametrize("cues", [[], ["-reserve_index_space", 500]], ids=["last", "first"])
def test_a_matroska_file_is_read_by_its_cues(score, server, cues):
    data = remux(dash_clip(), "a.mkv", "-dash", 1, "-cluster_time_limit", 900, *cues).read_bytes()
    index, first = data.rindex(bytes.fromhex("1c53bb6b")), data.index(bytes.fromhex("1f43b675"))
    ranges = f'indexRange="{index}-{min(index + 400, len(data) - 1)}"'
    header = f'<Initialization range="0-{min(index, first) - 1}"/>'
    server.answers["v"] = data
    text = mpd(period(f"<BaseURL>v</BaseURL><SegmentBase {ranges}>{header}</SegmentBase>"))
    result = score(text)
    assert (counts(result), result.warnings) == ((100, 0, 0), [])
    assert score(text, duration=2).frames == 50


@pytest.mark.parametrize("options", ["", "-single_file 1", "-dash_segment_type mp4"])
def test_vp9_in_webm_and_in_mp4(tmp_path, options):
    result = edgevq.score(write_dash(tmp_path / "a.mpd", "-i", vp9_clip(), *options.split()))
    assert (counts(result), result.codec) == ((100, 0, 0), "vp9")
    assert result.scores == pytest.approx(edgevq.score(vp9_clip()).scores, rel=0.01)


def test_a_webm_segment_that_is_cut_is_loss(tmp_path):
    path = write_dash(tmp_path / "a.mpd", "-i", vp9_clip())
    last = max(tmp_path.glob("chunk*.webm"))
    last.write_bytes(last.read_bytes()[: last.stat().st_size // 2])
    result = edgevq.score(path, probe="headers")
    assert result.frames_lost > 5 and result.frames + result.frames_lost == pytest.approx(
        100, abs=1
    )


def test_each_representation_is_a_variant(tmp_path):
    clips = [dash_clip(size=size) for size in ((160, 120), (320, 240))]
    inputs = ["-i", clips[0], "-i", clips[1], *SOUND, *["-map", "0", "-map", "1", "-map", "2"]]
    path = write_dash(
        tmp_path / "a.mpd", *inputs, "-adaptation_sets", "id=0,streams=v id=1,streams=a"
    )
    records, status = score_json(path, "--probe", "headers")
    assert [(r["variant"], r["height"], r["frames"]) for r in records] == [
        (1, 240, 100),
        (2, 120, 100),
    ]
    assert (status, edgevq.score(path, variant="120p", duration=2).frames) == (0, 50)


@pytest.mark.parametrize(
    "addressing",
    [
        by_number('duration="90000" timescale="90000" presentationTimeOffset="450000"'),
        by_number('duration="1" startNumber="5"'),
        timeline('<S t="7" d="1" r="-1"/>', 'presentationTimeOffset="7"'),
        timeline('<S d="1" r="-1"/><S t="2" d="1"/><S d="1"/><S d="0"/>'),
        timeline('<S t="0" d="1" r="3"/>').replace("Number", "Time").replace('t="0"', 't="1"'),
        '<SegmentList duration="1"><Initialization sourceURL="init"/>'
        + "".join(f'<SegmentURL media="s{n}"/>' for n in (1, 2, 3, 4))
        + "</SegmentList>",
    ],
)
def test_ways_to_name_four_segments(score, addressing):
    result = score(mpd(period(addressing)))
    assert (counts(result), result.warnings) == ((100, 0, 0), [])


def test_templates_and_base_urls_are_inherited(score, server):
    outer = (
        '<SegmentTemplate media="$RepresentationID$$$-$Number%03d$" timescale="2" duration="9"/>'
    )
    inner = '<BaseURL>../c//</BaseURL><SegmentTemplate duration="2" initialization="/init"/>'
    text = mpd("<BaseURL>a/</BaseURL>" + period(inner), 'mediaPresentationDuration="P0DT0H0M1.0S"')
    server.answers["a/c//v$-001"] = server.answers["s1"]
    assert score(text.replace("<Period >", f"<Period><BaseURL>b/</BaseURL>{outer}")).frames == 25


def test_a_second_base_url_stands_in_for_the_first(score, server):
    server.answers |= {f"one/{name}": server.answers[name] for name in ("init", "s1")}
    bases = "<BaseURL>one/</BaseURL><BaseURL>./</BaseURL>"
    result = score(mpd(bases + period(by_number())))
    assert (counts(result), result.warnings, server.count("one/s3")) == ((100, 0, 0), [], 0)


def test_an_advert_in_a_period_of_its_own_is_no_loss(score):
    advert = by_number().replace('="init', '="ad-init').replace('="s', '="ad-s')
    shared = '<S d="1" r="5"/>'  # each period shows its own part of this
    periods = [
        period(timeline(shared), 'duration="PT3S"'),
        period(advert, "", 'id="spot" bandwidth="5"'),
        '<Period start="PT5S" duration="PT0S" xlink:href="http://127.0.0.1:9/more"/>',
        period(timeline(shared, 'presentationTimeOffset="3"')),
    ]
    result = score(mpd("".join(periods), 'mediaPresentationDuration="PT8S"'))
    assert (counts(result), result.seconds) == ((200, 0, 0), pytest.approx(8))
    assert result.warnings[0] == "periods that lie in other files were left out (1)"


@pytest.mark.parametrize("name", ["s1", "s2", "s4"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_segment_that_is_absent_or_cut_is_loss(score, server, name, share):
    whole = server.answers[name]
    server.answers[name] = whole[: len(whole) // 2] if share else 404
    result = score(mpd(period(by_number())))
    assert result.frames + result.frames_lost == pytest.approx(100, abs=1)
    assert result.frames_lost >= 10 and "could not be had" in result.warnings[0]


def test_a_gap_in_the_timeline_is_loss(score):
    result = score(mpd(period(timeline('<S d="1"/><S t="2" n="3" d="1" r="1"/>'))))
    assert counts(result) == (75, 25, 0)


def test_a_period_that_outlasts_its_video_is_no_loss(score):
    result = score(mpd(period(by_number()), 'mediaPresentationDuration="PT8.04S"'))
    assert (counts(result), result.warnings) == ((200, 0, 0), [])


def test_thumbnails_trick_play_and_spoilt_hints_do_not_matter(score):
    trick = '<EssentialProperty schemeIdUri="http://dashif.org/guidelines/trickmode"/>'
    others = [
        '<AdaptationSet contentType="image"><Representation bandwidth="9000"/></AdaptationSet>',
        f'<AdaptationSet>{trick}<Representation bandwidth="9000"/></AdaptationSet>',
        '<AdaptationSet><Representation codecs="mp4a.40.2" bandwidth="9000"/></AdaptationSet>',
    ]
    text = mpd(period(by_number(), facts='bandwidth="high" frameRate="25/0" width="?"'))
    assert score(text.replace("</Period>", "".join(others) + "</Period>")).frames == 100


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_manifest_as_an_editor_saves_it(tmp_path, encoding):
    for name, data in dash_segments().items():
        (tmp_path / name).write_bytes(data)
    text = f'\n<?xml version="1.0" encoding="UTF-8"?>\n<!-- é -->\n{mpd(period(by_number()))}\n\n'
    (tmp_path / "a.xml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert edgevq.score(tmp_path / "a.xml", probe="headers").frames == 100


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<!DOCTYPE MPD [<!ENTITY a "aa">]>' + mpd("&a;"), "XML entities"),
        (mpd(period(by_number()).replace("s$N", "s?a&b$N")), "XML has a fault on line 4"),
        (mpd(period(by_number('duration="x"'))), "SegmentTemplate on line 4 .* duration"),
        (mpd(period(by_number("")), ""), "neither a duration nor"),
        (mpd(period(by_number()), ""), "period that has no duration"),
        (mpd(period(by_number().replace("Number", "Count"))), r"\$Count\$"),
        (mpd(period("")), "Representation on line 4 has no BaseURL"),
        (mpd(period('<BaseURL>s1</BaseURL><SegmentBase indexRange="0-9"/>')), "indexRange"),
        (mpd(period(by_number()), 'type="dynamic"'), "availabilityStartTime"),
        (mpd(period(by_number())).replace("video/", "audio/"), "no variant with video"),
        (mpd(period(timeline('<S d="1" r="99999999999"/>'))), "50,000 segments"),
        (mpd(period(by_number()) * 1001), "1000 periods"),
        (mpd("<a/>" * 200_000), "200,000 elements"),
        (mpd("<BaseURL>file:///</BaseURL>" + period(by_number())), "only to http"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_a_refusal_names_its_cause(score, text, words):
    with pytest.raises(edgevq.InputError, match=words):
        score(text)
