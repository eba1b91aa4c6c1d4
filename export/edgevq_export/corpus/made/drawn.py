"""Draws source videos of the kinds that camera footage lacks: screens, graphics and flat pictures.

At a coarse QP such pictures keep far more of their quality than a detailed one does. A model that
has seen few of them calls them ruined.
"""

from __future__ import annotations

import string
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib import get_data_path
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from edgevq_export.corpus.made.files import log_uniform, write_video

WIDTH, HEIGHT, FRAMES = 640, 360, 28
CANVAS = (WIDTH * 3 // 2, HEIGHT * 3 // 2)
FONTS = ("DejaVuSans", "DejaVuSansMono", "DejaVuSerif", "DejaVuSans-Bold", "STIXGeneral", "cmss10")
Colour = tuple[int, ...]


@dataclass(frozen=True)
class Layer:
    """A picture, and for each frame the point of it that is shown in the centre, and its zoom."""

    picture: Image.Image
    path: np.ndarray
    shown: range = range(FRAMES)

    def at(self, frame: int) -> Image.Image:
        x, y, zoom = self.path[frame]
        left, top = x - WIDTH / 2 / zoom, y - HEIGHT / 2 / zoom
        if zoom == 1 and left % 1 == top % 1 == 0:
            return self.picture.crop((left, top, left + WIDTH, top + HEIGHT))
        view = (1 / zoom, 0, left, 0, 1 / zoom, top)
        affine, bilinear = Image.Transform.AFFINE, Image.Resampling.BILINEAR
        return self.picture.transform((WIDTH, HEIGHT), affine, view, bilinear)


def _colour(random: Generator, level: float, tint: float) -> Colour:
    return tuple(map(int, (level + random.normal(0, tint, 3)).clip(0, 255)))


def _clouds(random: Generator, slope: float) -> np.ndarray:
    """Noise of unit variance, whose amplitude falls as the frequency to the power of `slope`."""
    width, height = CANVAS
    frequency = np.hypot(np.fft.rfftfreq(width), np.fft.fftfreq(height)[:, None]) + 1 / width
    phases = np.exp(2j * np.pi * random.random(frequency.shape))
    noise = np.fft.irfft2(phases / frequency**slope, (height, width))
    return np.asarray((noise - noise.mean()) / noise.std())


def _shaded(colour: Colour, shade: np.ndarray) -> Image.Image:
    return Image.fromarray((shade[..., None] + colour).clip(0, 255).astype(np.uint8))


def _clear() -> Image.Image:
    return Image.new("RGBA", CANVAS)


def _rest() -> np.ndarray:
    return np.tile([CANVAS[0] / 2, CANVAS[1] / 2, 1], (FRAMES, 1))


def _drift(random: Generator, still_share: float) -> np.ndarray:
    if random.random() < still_share:
        return _rest()
    time = np.linspace(-1, 1, FRAMES)[:, None]
    wander = time * random.uniform(-1, 1, 3) + 0.3 * np.sin(time * random.uniform(1, 7, 3))
    path = _rest() + wander * [110, 55, 0.08] * log_uniform(random, 0.05, 1)
    return np.asarray(path)


def _words(random: Generator, count: int) -> str:
    letters = list(string.ascii_lowercase * 3 + string.ascii_uppercase + string.digits + "_.(),")
    return " ".join("".join(random.choice(letters, n)) for n in random.integers(2, 9, count))


def _font(random: Generator, size: float) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(Path(get_data_path(), f"fonts/ttf/{random.choice(FONTS)}.ttf"), size)


def _panel(random: Generator, pen: ImageDraw.ImageDraw, box: np.ndarray, level: float) -> None:
    """A window's worth of text, a table or a chart."""
    left, top, right, bottom = map(int, box)

    def ink(share: float, tint: float = 0) -> Colour:
        return _colour(random, level + share * (255 * (level < 128) - level), tint)

    pen.rectangle((left, top, right, bottom), ink(random.uniform(0, 0.06)), ink(0.15))
    size = log_uniform(random, 7, 22)
    font, kind, filled = _font(random, size), random.random(), random.uniform(0.15, 1)
    inks = [ink(random.uniform(0.45, 1), random.choice([0, 0, 50])) for _ in range(3)]
    if kind < 0.2:
        for x in range(left + 9, right - 20, int(2 * size)):
            height = random.uniform(0, bottom - top) * filled
            pen.rectangle((x, bottom - height, x + 1.5 * size, bottom), inks[0])
        return
    step = int(size * random.uniform(6, 12)) if kind < 0.45 else right - left
    for y in range(top + 4, bottom - int(size), int(size * random.uniform(1.25, 2.2))):
        for x in range(left, right - step + 1, step):
            if kind < 0.45:
                pen.line((x, y + 2 * size, x, y, x + step, y), ink(0.15))
            if random.random() < filled:
                text = _words(random, 20)[: int(random.uniform(0.1, 1.5) * step / size)]
                pen.text((x + 6, y), text, inks[random.integers(3)], font)


def _boxes(random: Generator, count: int) -> Iterator[np.ndarray]:
    for _ in range(count):
        corner = random.uniform(0.1, 0.6, 2) * CANVAS
        yield np.r_[corner, corner + random.uniform(0.12, 0.55, 2) * CANVAS]


def screen(random: Generator) -> list[Layer]:
    """A page that may scroll, and a window that may open over it."""
    level = random.uniform(235, 255) if random.random() < 0.55 else random.uniform(5, 50)
    page, window = Image.new("RGB", CANVAS, _colour(random, level, 2)), _clear()
    for box in _boxes(random, int(random.integers(1, 7))):
        _panel(random, ImageDraw.Draw(page), box, level)
    _panel(random, ImageDraw.Draw(window), next(_boxes(random, 1)), level)
    scroll, start = _rest(), random.integers(FRAMES)
    distance = random.uniform(-100, 100) * (random.random() < 0.5)
    scroll[:, 1] += np.round(distance * ((np.arange(FRAMES) - start) / 12).clip(0, 1))
    opened = range(random.integers(-FRAMES, 2 * FRAMES), FRAMES)
    return [Layer(page, scroll), Layer(window, _drift(random, 0.8), opened)]


def _shapes(
    random: Generator, count: int, sizes: tuple[float, float], colour: Callable[[], Colour]
) -> Image.Image:
    """Overlapping shapes of every size have much the same statistics as a photograph."""
    picture = Image.new("RGBA", (2 * CANVAS[0], 2 * CANVAS[1]))
    pen, outline = ImageDraw.Draw(picture), int(random.choice([0, 0, 0, 3, 6]))
    low, high = (size**-1.5 for size in sizes)
    for radius in 2 * np.sort(random.uniform(high, low, count)) ** (-1 / 1.5):
        centre = random.uniform(0, 1, 2) * picture.size
        turns = np.sort(random.uniform(0, 2 * np.pi, random.choice([3, 4, 6, 30])))
        reach = radius * random.uniform(0.3, 1.3, 2)
        corners = centre + reach * np.column_stack([np.cos(turns), np.sin(turns)])
        pen.polygon(corners.ravel().tolist(), colour())
        if outline and radius > 40:
            pen.line(corners.ravel().tolist(), _colour(random, 20, 5), outline)
    return picture.reduce(2)


def _palette(random: Generator, level: float, contrast: float) -> Callable[[], Colour]:
    return lambda: _colour(random, level + random.normal(0, contrast), contrast / 3)


def _backdrop(random: Generator, level: float, contrast: float) -> Image.Image:
    return _shaded(_colour(random, level, 12), contrast * _clouds(random, random.uniform(1.2, 2.8)))


def title(random: Generator) -> list[Layer]:
    level = random.choice([8, 250, random.uniform(20, 230)])
    back = _backdrop(random, level, random.choice([0, 0, 4, 15]))
    front = _shapes(random, int(random.integers(12)), (15, 200), _palette(random, level, 60))
    size = log_uniform(random, 14, 80)
    text = "\n".join(_words(random, int(n)) for n in random.integers(1, 5, random.integers(1, 6)))
    ink = _colour(random, level + random.uniform(60, 220) * np.sign(128 - level), 20)
    place = tuple(random.uniform(0.2, 0.45, 2) * CANVAS)
    ImageDraw.Draw(front).text(place, text, ink, _font(random, size), spacing=size / 2)
    return [Layer(back, _drift(random, 0.7)), Layer(front, _drift(random, 0.4))]


def cartoon(random: Generator) -> list[Layer]:
    level = random.uniform(70, 190)
    colour = _palette(random, level, random.uniform(15, 60))
    back = _backdrop(random, level, random.uniform(0, 15))
    scenery = _shapes(random, int(log_uniform(random, 15, 600)), (10, 400), colour)
    back.paste(scenery, mask=scenery)
    figures = _shapes(random, int(random.integers(4, 50)), (12, 130), colour)
    held = np.arange(FRAMES) // (hold := random.integers(1, 4)) * hold
    return [Layer(back, _drift(random, 0.5)), Layer(figures, _drift(random, 0)[held])]


def glow(random: Generator) -> list[Layer]:
    """Fire, smoke and lights in the dark."""
    layers = [Layer(_backdrop(random, random.uniform(0, 30), random.uniform(0, 4)), _rest())]
    for _ in range(2):
        density = _clouds(random, random.uniform(1.5, 2.6)) - random.uniform(0, 2)
        light = _backdrop(random, random.uniform(60, 255), random.uniform(3, 30))
        light.putalpha(_shaded((0, 0, 0), density * log_uniform(random, 50, 400)).convert("L"))
        layers.append(Layer(light, _drift(random, 0.1)))
    return layers


def haze(random: Generator) -> list[Layer]:
    """Sky, fog, snow or a wall, with a few things before it."""
    level, contrast = random.uniform(15, 235), log_uniform(random, 0.7, 20)
    colour = _palette(random, level, log_uniform(random, 4, 70))
    things = _shapes(random, int(log_uniform(random, 1, 200)), (4, 200), colour).convert("RGBa")
    things = things.filter(ImageFilter.GaussianBlur(log_uniform(random, 0.4, 8))).convert("RGBA")
    back = _backdrop(random, level, contrast)
    return [Layer(back, _drift(random, 0.3)), Layer(things, _drift(random, 0.15))]


KINDS = {scene.__name__: scene for scene in (screen, title, cartoon, glow, haze)}
SHARES = ("screen", "title", "cartoon", "cartoon", "glow", "haze")


def frames_of(kind: str, seed: int) -> Iterator[Image.Image]:
    back, *others = KINDS[kind](np.random.default_rng(seed))
    for frame in range(FRAMES):
        picture = back.at(frame)
        for front in (layer.at(frame) for layer in others if frame in layer.shown):
            picture.paste(front, mask=front)
        yield picture


def write_drawings(folder: Path, count: int) -> None:
    """Files named drawn_KIND_NUMBER.mkv."""
    for number in range(count):
        kind = SHARES[number % len(SHARES)]
        path = folder / f"drawn_{kind}_{number:03}.mkv"
        write_video(path, frames_of(kind, number), (WIDTH, HEIGHT))
