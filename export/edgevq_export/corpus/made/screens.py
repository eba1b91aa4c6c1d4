"""Records screens: manuals, source code and slides, as Chromium draws them.

Each page is drawn once, taller than the screen. Scrolling and typing then only uncover it.
"""

from __future__ import annotations

import html
import io
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw

from edgevq.errors import Error
from edgevq_export.corpus.made.files import log_uniform, write_video
from edgevq_export.corpus.made.pictures import find_backgrounds

if TYPE_CHECKING:
    from playwright.sync_api import Page

WIDTH, HEIGHT, FRAMES = 768, 432, 30
MANUAL = "doc/opencv-doc/opencv4/html"
KINDS = ("manual", "code", "slides")
PAGES = {"manual": "*/*/tutorial_*.html", "code": "*/*/*-example.html"}
LARGEST_PAGE = 150_000  # Bytes; longer ones take long to lay out.
QUIET = (
    "--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync",
    "--disable-component-update", "--no-first-run",
)  # fmt: skip
DARK = "html { filter: invert(0.9) hue-rotate(180deg); background: white }"
POINTER = ((0, 0), (0, 15), (4, 11), (10, 11))


def _picture_of(page: Page) -> Image.Image:
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def _document(page: Page, random: Generator, path: Path) -> Image.Image:
    page.goto(path.as_uri())
    style = f"html {{ zoom: {log_uniform(random, 0.5, 1.4):.2f} }}"
    page.add_style_tag(content=style + DARK * (random.random() < 0.45))
    page.evaluate(f"scrollTo(0, {random.uniform(0, 0.6):.2f} * document.body.scrollHeight)")
    return _picture_of(page)


def _slides(page: Page, random: Generator, text: Path, pictures: Sequence[Path]) -> Image.Image:
    """Two slides, one above the other, with a manual's sentences on them."""
    page.goto(text.as_uri())
    lines = [line[:70] for line in page.inner_text("body").splitlines() if len(line) > 20]
    hue, dark = random.integers(360), random.random() < 0.4
    shades = (random.uniform(4, 25, 2) if dark else random.uniform(88, 100, 2)).round()
    back = f"linear-gradient(hsl({hue} 40% {shades[0]}%), hsl({hue} 40% {random.choice(shades)}%))"
    font = f"{random.uniform(13, 26):.0f}px {random.choice(['sans-serif', 'serif'])}"
    slides = []
    for _ in range(2):
        title, *points = map(html.escape, random.choice(lines or ["Title"], random.integers(2, 7)))
        picture = pictures[int(random.integers(len(pictures)))].as_uri()
        figure = f'<img src="{picture}" width="35%" align="right">' * (random.random() < 0.5)
        slides.append(
            f'<div style="height: {HEIGHT}px; padding: 0 4%; overflow: hidden; background: {back};'
            f' font: {font}; color: {"#eee" if dark else "#222"}">'
            f'<h2 style="color: hsl({hue} 70% 50%)">{title[:35]}</h2>{figure}'
            f"<ul><li>{'<li>'.join(points)}</ul></div>"
        )
    page.set_content(f'<body style="margin: 0">{"".join(slides)}')
    return _picture_of(page)


def frames_of(tall: Image.Image, kind: str, random: Generator) -> Iterator[Image.Image]:
    """The page at rest, or scrolled, turned or typed on, with a pointer over it."""
    time, start = np.arange(FRAMES), random.integers(-5, FRAMES - 8)
    progress = ((time - start) / random.integers(1, 25)).clip(0, 1)
    action = random.choice(["rest", "move", "move", "type"])
    reach = HEIGHT if kind == "slides" else log_uniform(random, 20, HEIGHT)
    tops = (reach * progress**2 * (3 - 2 * progress)).astype(int) * (action == "move")
    ends = random.uniform(0, 1, (2, 2)) * (WIDTH, HEIGHT)
    pointer = np.linspace(ends[0], ends[1], FRAMES)
    line, keys = int(random.uniform(0.3, 0.8) * HEIGHT), random.uniform(3, 25)
    for frame, top in enumerate(tops.tolist()):
        picture = tall.crop((0, top, WIDTH, top + HEIGHT))
        pen = ImageDraw.Draw(picture)
        if action == "type":
            paper = tall.getpixel((WIDTH - 40, line))
            pen.rectangle((min(8 * (frame * keys // 8), WIDTH), line, WIDTH, line + 30), paper)
        pen.polygon((pointer[frame].round() + POINTER).ravel().tolist(), "white", "black")
        yield picture


def write_screens(folder: Path, count: int, share: Path) -> None:
    """Files named screen_KIND_NUMBER.mkv."""
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    manual = (share / MANUAL).resolve()
    pages = {
        kind: [path for path in sorted(manual.glob(names)) if path.stat().st_size < LARGEST_PAGE]
        for kind, names in PAGES.items()
    }
    if not chromium or not all(pages.values()):
        raise Error(f"recording screens needs Chromium, and the package opencv-doc in {share}")
    pictures = [path for path in find_backgrounds(share.resolve()) if manual in path.parents]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        page = browser.new_page(viewport={"width": WIDTH, "height": 2 * HEIGHT}, offline=True)
        page.route(lambda url: not url.startswith("file:"), lambda route: route.abort())
        for number in range(count):
            kind, random = KINDS[number % len(KINDS)], np.random.default_rng(number)
            path = folder / f"screen_{kind}_{number:03}.mkv"
            if path.exists():
                continue
            files = pages.get(kind, pages["manual"])
            file = files[random.integers(len(files))]
            if kind == "slides":
                tall = _slides(page, random, file, pictures)
            else:
                tall = _document(page, random, file)
            write_video(path, frames_of(tall, kind, random), (WIDTH, HEIGHT))
        browser.close()
