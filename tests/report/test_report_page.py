"""`score --report`, as Chromium shows it."""

import json
import math
import re
import shutil

import pytest

import edgevq
from edgevq.report.charts import logarithmic_ticks
from edgevq.report.history import History
from edgevq.report.page import Report
from edgevq.settings import Settings
from support import make_clip, require_tool, run_edgevq, unavailable

AWKWARD_NAME = "<img src=x onerror=alert(1)>\"'&amp; größe.ts"


@pytest.fixture(scope="module")
def browser():
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        unavailable("playwright is not installed")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=require_tool("chromium"))
        yield launched
        launched.close()


@pytest.fixture
def show(browser):
    """Opens a file. The test fails on any console message, script error, dialog or request."""
    page, events = browser.new_page(), []
    for kind in ("console", "pageerror", "dialog"):
        page.on(kind, lambda event: events.append(event))
    page.on(
        "request",
        lambda r: r.is_navigation_request() or r.url.startswith("data:") or events.append(r),
    )

    def open_page(path, width=1200, unfold=True):
        page.set_viewport_size({"width": width, "height": 900})
        page.goto(path.as_uri())
        if unfold:
            page.locator("details").evaluate_all("all => all.forEach(d => d.open = true)")
        return page

    yield open_page
    page.close()
    assert events == []


@pytest.fixture(scope="module")
def comparison(tmp_path_factory):
    """A report on a clean clip, a damaged copy with an awkward name, and a text file."""
    folder = tmp_path_factory.mktemp("report")
    clip = make_clip("clip.ts", size=(320, 180), frames=150, x264="crf=24:keyint=25:slices=4")
    shutil.copy(clip, folder / "clean.ts")
    data = clip.read_bytes()
    cut = len(data) // 188 * 55 // 100 * 188
    (folder / AWKWARD_NAME).write_bytes(data[:cut] + data[cut + 14 * 188 :])
    (folder / "<b>.ts").write_text("no video")
    inputs = ["clean.ts", AWKWARD_NAME, "<b>.ts"]
    result = run_edgevq("score", *inputs, "--json", "--report", "r.html", cwd=folder)
    assert result.returncode == 1
    return folder / "r.html", [json.loads(line) for line in result.stdout.splitlines()]


def test_it_shows_the_scores_that_were_printed_and_names_stay_text(show, comparison):
    path, records = comparison
    page = show(path)
    assert page.locator("h2").all_inner_texts() == [
        "Side by side",
        "Not scored",
        AWKWARD_NAME,
        "clean.ts",
    ]
    assert page.locator(".warnings b").inner_text() == "<b>.ts"
    for index, record in enumerate(records[:2]):
        card = page.locator(f"#input-{index} .card").first.inner_text()
        assert f"{record['scores']['vmaf']:.1f}" in card
        assert "{:.1f} to {:.1f}".format(*record["intervals"]["vmaf"]) in card
    assert page.locator(".timeline").first.locator(".line").count() == 2
    assert page.locator(".ladder").count() == 0


def test_loss_is_marked_explained_and_pictured(show, comparison):
    page = show(comparison[0])
    clean, damaged = page.locator("#input-0"), page.locator("#input-1")
    assert clean.locator(".band.loss").count() == 0
    assert "Packet loss" not in clean.locator(".reasons").inner_text()
    assert "Packet loss" in damaged.locator(".reasons").inner_text()
    marked = damaged.locator(".band.loss").first.evaluate("p => p.getBBox().x / 1000 * 6")
    assert marked == pytest.approx(3, abs=0.1)

    worst = damaged.locator(".moment").first
    assert worst.locator("b").first.inner_text() == "0:03"
    assert "lost" in worst.locator("figcaption").last.inner_text()
    assert "image/jpeg" in worst.locator(".figures").get_attribute("style")
    sizes = worst.locator("img").evaluate_all(
        "all => all.map(i => [i.naturalWidth, i.naturalHeight])"
    )
    assert sizes == [[20, 12]] * 3


def test_the_pointer_reads_out_values(show, comparison):
    page = show(comparison[0])
    page.locator("#input-0 svg").first.hover(position={"x": 5, "y": 20})
    assert page.locator("#input-0 .cursor").inner_text().startswith("0:00 to 0:01\nVMAF ")


def test_a_click_enlarges_the_pictures(show, comparison):
    picture = show(comparison[0]).locator(".picture").first
    before = picture.bounding_box()["width"]
    picture.click()
    assert picture.bounding_box()["width"] > 1.9 * before


def test_a_ladder_is_plotted_where_its_axes_say(show, tmp_path):
    rungs = [
        make_clip("rung.mp4", size=(lines * 16 // 9, lines), frames=25) for lines in (360, 90, 180)
    ]
    result = run_edgevq("score", *rungs, "--json", "--report", tmp_path / "r.html")
    ladder = show(tmp_path / "r.html").locator(".ladder")

    def read_axis(selector, side, extent, place, scale=float):
        """The value at a place, from the axis's first and last labels."""
        labels = ladder.locator(f"{selector} span").all()
        (a, first), (b, last) = (
            (centre(label, side, extent), scale(float(label.inner_text().replace(",", ""))))
            for label in (labels[0], labels[-1])
        )
        return first + (last - first) * (place - a) / (b - a)

    def centre(element, side, extent):
        box = element.bounding_box()
        return box[side] + box[extent] / 2

    assert ladder.locator(".point").count() == 3
    for record in map(json.loads, result.stdout.splitlines()):
        point = ladder.locator(".point", has_text=re.compile(f"^{record['height']}p$"))
        rate = read_axis(".x-axis", "x", "width", centre(point, "x", "width"), math.log)
        score = read_axis(".y-axis", "y", "height", centre(point, "y", "height"))
        assert math.exp(rate) == pytest.approx(record["bitrate"], rel=0.02)
        assert score == pytest.approx(record["scores"]["vmaf_display"], abs=1)


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (80, 16000, [100, 1000, 10000]),
        (145, 7800, [200, 500, 1000, 2000, 5000]),
        (210, 1900, [500, 1000, 1500]),
        (1010, 1220, [1050, 1100, 1150, 1200]),
    ],
)
def test_a_ladders_bit_rates_are_marked_at_round_values(low, high, expected):
    assert logarithmic_ticks(low, high) == expected


@pytest.fixture(scope="module")
def folder_report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("folder") / "archive"
    folder.mkdir()
    for number in range(30):
        clip = make_clip("clip.264", frames=10, x264=f"qp={45 if number == 17 else 20}")
        shutil.copy(clip, folder / f"evening_programme_transmission_recording_{number:02}.264")
    assert run_edgevq("score", folder, "--report", folder.parent / "r.html").returncode == 0
    return folder.parent / "r.html"


def test_a_folder_is_folded_with_its_worst_input_first(show, folder_report):
    page = show(folder_report, unfold=False)
    assert page.evaluate("document.documentElement.scrollHeight") < 3000
    first = page.locator(".comparison a").first
    assert first.inner_text() == "evening_programme_transmission_recording_17.264"
    assert not page.locator("#input-17 .cards").is_visible()
    first.click()
    assert page.locator("#input-17 .cards").is_visible()


def test_on_a_phone_names_break_only_between_words(show, folder_report):
    page = show(folder_report, width=320, unfold=False)
    lines_of_each_word = """names => names.flatMap(name => [...name.childNodes].map(node => {
        const range = document.createRange();
        range.selectNodeContents(node);
        return range.getClientRects().length;
    }))"""
    assert max(page.locator("h2, .comparison a").evaluate_all(lines_of_each_word)) == 1
    assert page.evaluate("document.documentElement.scrollWidth") <= 320


def test_it_fits_a_phone(show, comparison):
    page = show(comparison[0], width=360)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_two_hour_film_stays_small_and_keeps_a_one_second_dip(show, tmp_path):
    frames, windows = [], []
    result = edgevq.score(make_clip(), on_frame=frames.append, on_window=windows.append)
    history, window = History(), windows[0]
    for second in range(7200):
        for frame in frames[:25]:
            history.add_frame(frame)
        vmaf = 5 if second == 4000 else 80 + 5 * math.sin(second / 50)
        window.start, window.scores = second, {**window.scores, "vmaf": vmaf}
        window.intervals = {"vmaf": (vmaf - 4, vmaf + 4)}
        history.add_window(window)
    report = Report(str(tmp_path / "r.html"), Settings())
    report.add("-", result, history, "-", Settings())
    report.write()

    assert (tmp_path / "r.html").stat().st_size < 200_000
    page = show(tmp_path / "r.html")
    assert page.locator(".moment b").first.inner_text() == "1:06:40"
    assert page.locator(".y-axis").first.locator("span").last.inner_text() == "0"


@pytest.mark.parametrize("options", [["--probe", "headers"], ["--model", "rossholm-published"]])
def test_other_probes_and_models(show, tmp_path, options):
    result = run_edgevq("score", make_clip("clip.mp4"), *options, "--report", tmp_path / "r.html")
    assert result.returncode == 0
    assert show(tmp_path / "r.html").locator(".moment img").count() >= 3


def test_a_pipe_gets_a_report_without_pictures(tmp_path):
    stream = make_clip().read_bytes()
    assert run_edgevq("score", "-", "--report", tmp_path / "r.html", stdin=stream).returncode == 0
    assert "this input was a pipe" in (tmp_path / "r.html").read_text("utf-8")


def test_a_forgotten_file_name_costs_no_video(tmp_path):
    video = shutil.copy(make_clip(), tmp_path / "a.264")
    result = run_edgevq("score", "--report", video, make_clip())
    assert (result.returncode, "would overwrite" in result.stderr) == (2, True)
    assert video.read_bytes() == make_clip().read_bytes()
    assert run_edgevq("score", video, "--report", tmp_path / "no" / "r.html").returncode == 2
