"""Animates photographs and artwork: a moving background, and cut-outs that move on their own.

The models are short of scenes, and pictures are far easier to come by than footage. These are in
Debian's packages; docs/corpus.md gives their licences.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFilter

from edgevq.errors import Error
from edgevq_export.corpus.made.files import log_uniform, write_video

WIDTH, HEIGHT, FRAMES = 544, 306, 28
ARTWORK = "games/wesnoth/1.16/data/core/images"
BACKGROUNDS = (
    "backgrounds/**/*.jpg",
    "wallpapers/*/contents/images/2560x1600.jpg",
    "doc/opencv-doc/examples/**/*.jpg",
    "doc/opencv-doc/opencv4/html/*.jpg",
    f"{ARTWORK}/story/*.jpg",
)
FIGURES = f"{ARTWORK}/portraits/*/*.png"
CHESSBOARDS = re.compile(r"(left|right)\d+")  # Two dozen views of one calibration target.
SMALLEST = (500, 320)
NOISE_SHARE = 0.25


def find_backgrounds(share: Path) -> list[Path]:
    """`share` is /usr/share, or the same folder of the unpacked packages."""
    found = {}
    for path in (path for pattern in BACKGROUNDS for path in sorted(share.glob(pattern))):
        with Image.open(path) as picture:
            large = picture.width >= SMALLEST[0] and picture.height >= SMALLEST[1]
        if large and not CHESSBOARDS.fullmatch(path.stem):
            found[path.stat().st_size] = path  # Packages repeat pictures under other names.
    if not found or not any(share.glob(FIGURES)):
        raise Error(f"{share} lacks the pictures: install the packages that docs/corpus.md lists")
    return list(found.values())


def _opened(path: Path, scale: float) -> Image.Image:
    """At least `scale` times the frame's size, and with its own block grid scaled away."""
    with Image.open(path) as picture:
        picture.draft("RGB", (int(1.2 * scale * WIDTH), int(1.2 * scale * HEIGHT)))
        factor = scale * max(WIDTH / picture.width, HEIGHT / picture.height)
        size = (int(picture.width * factor) + 1, int(picture.height * factor) + 1)
        return picture.convert("RGB").resize(size, Image.Resampling.LANCZOS)


def _motion(random: Generator, speed: float, axes: int) -> np.ndarray:
    """For each frame, offsets that drift, sway and at times shake, by about `speed` a frame."""
    time = np.arange(FRAMES)[:, None] - FRAMES / 2
    pace = random.uniform(0.05, 0.5, axes)
    sway = np.sin(pace * time + random.uniform(0, 7, axes)) / pace * random.uniform(0, 0.7)
    shake = random.normal(0, 0.4, (FRAMES, axes)) * (random.random() < 0.2)
    return np.asarray(speed * (time * random.normal(0, 1, axes) + sway + shake))


def _views(random: Generator, path: Path) -> Iterator[Image.Image]:
    with Image.open(path) as picture:
        scale = float(np.clip(picture.width / WIDTH / 1.15, 1.25, random.uniform(1.3, 2.6)))
    back = _opened(path, scale)
    speed = 0 if random.random() < 0.3 else log_uniform(random, 0.1, 5)
    moves = _motion(random, speed, 3) * [1, 0.5, 0.001]
    half = np.array([WIDTH, HEIGHT]) / 2 * np.exp(moves[:, 2:].clip(-0.15, 0.15))
    centre = random.uniform(half[0], back.size - half[0]) + moves[:, :2]
    centre = centre.clip(half + 0.01, back.size - half - 0.01)
    for box in np.hstack([centre - half, centre + half]):
        yield back.resize((WIDTH, HEIGHT), Image.Resampling.BICUBIC, tuple(box))


def _cut_out(
    random: Generator, backgrounds: Sequence[Path], figures: Sequence[Path]
) -> Image.Image:
    side = int(random.uniform(0.25, 0.9) * HEIGHT)
    if random.random() < 0.4:
        with Image.open(figures[int(random.integers(len(figures)))]) as figure:
            return figure.convert("RGBA").resize((side, side), Image.Resampling.LANCZOS)
    picture = _opened(backgrounds[int(random.integers(len(backgrounds)))], 1)
    left, top = (int(random.integers(length - side)) for length in picture.size)
    turns = np.sort(random.uniform(0, 2 * np.pi, 14))
    outline = np.column_stack([np.cos(turns), np.sin(turns)]) * random.uniform(0.3, 0.47, (14, 1))
    mask = Image.new("L", (side, side))
    ImageDraw.Draw(mask).polygon(((outline + 0.5) * side).ravel().tolist(), 255)
    piece = picture.crop((left, top, left + side, top + side))
    piece.putalpha(mask.filter(ImageFilter.GaussianBlur(random.uniform(0.6, 2))))
    return piece


def _poses(random: Generator, piece: Image.Image) -> Iterator[tuple[Image.Image, tuple[int, int]]]:
    """The cut-out as it turns and stretches, and where its corner goes."""
    moves = _motion(random, log_uniform(random, 0.3, 6), 5)
    bend = 0.006 * random.random()
    start = random.uniform(0.1, 0.9, 2) * (WIDTH, HEIGHT) - piece.width / 2
    middle = np.full(2, piece.width / 2)
    for move in moves:
        corner, (turn, wider, taller) = start + move[:2], bend * move[2:]
        matrix = np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
        matrix *= np.exp(np.array([wider, taller]) / 2)
        view = np.column_stack([matrix, middle - matrix @ (middle + corner % 1)]).ravel().tolist()
        posed = piece.transform(piece.size, Image.Transform.AFFINE, view, Image.Resampling.BILINEAR)
        yield posed, (int(corner[0] // 1), int(corner[1] // 1))


def frames_of(
    number: int, backgrounds: Sequence[Path], figures: Sequence[Path]
) -> Iterator[Image.Image]:
    random = np.random.default_rng(number)
    pieces = [_cut_out(random, backgrounds, figures) for _ in range(random.integers(4))]
    fronts = [_poses(random, piece) for piece in pieces]
    strength = log_uniform(random, 0.7, 5) * (random.random() < NOISE_SHARE)
    noise = random.normal(0, strength, (2 * HEIGHT, 2 * WIDTH, 1)).round().astype(np.int16)
    for picture in _views(random, backgrounds[number % len(backgrounds)]):
        for posed, corner in map(next, fronts):
            picture.paste(posed, corner, posed)
        top, left = random.integers((HEIGHT, WIDTH))
        noisy = np.asarray(picture) + noise[top : top + HEIGHT, left : left + WIDTH]
        yield Image.fromarray(noisy.clip(0, 255).astype(np.uint8))


def write_pictures(folder: Path, count: int, share: Path) -> None:
    """Files named picture_NUMBER.mkv."""
    backgrounds, figures = find_backgrounds(share), sorted(share.glob(FIGURES))
    backgrounds = [backgrounds[i] for i in np.random.default_rng(0).permutation(len(backgrounds))]
    for number in range(count):
        frames = frames_of(number, backgrounds, figures)
        write_video(folder / f"picture_{number:03}.mkv", frames, (WIDTH, HEIGHT))
