"""Short scenes of several kinds, drawn from the pictures that scikit-learn ships.

No shipped model has seen them, and they need no file from outside the installed packages.
"""

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates
from sklearn.datasets import load_digits, load_sample_image

WIDTH, HEIGHT, FRAMES = 384, 216, 40
Y, X = np.mgrid[:HEIGHT, :WIDTH].astype(float)


def _photograph(name):
    return gaussian_filter(load_sample_image(f"{name}.jpg") @ [0.257, 0.504, 0.098] + 16, 0.6)


def _seen(picture, x, y):
    return map_coordinates(picture, [y, x], order=1, mode="mirror")


def subject():
    """Something crosses a landscape, which the camera zooms into."""
    land, flower = _photograph("china"), _photograph("flower")
    for t in range(FRAMES):
        zoom, x, y = 1.5 - 0.004 * t, X - 90 - 5 * t, Y - 120 + 30 * np.sin(t / 6)
        behind = _seen(land, 320 + (X - WIDTH / 2) * zoom, 215 + (Y - HEIGHT / 2) * zoom)
        cover = (55 - np.hypot(x, y)).clip(0, 1)
        yield behind + cover * (_seen(flower, 305 + 2.2 * x, 230 + 2.2 * y) - behind)


def water():
    land = _photograph("china")
    for t in range(FRAMES):
        ripple = np.sin(Y / 3 - t / 2) + np.sin(X / 11 + Y / 7 + t / 3)
        yield _seen(land, 30 + 1.4 * X + 2 * ripple, 110 + 1.4 * Y + ripple)


def night():
    flower, random = _photograph("flower"), np.random.default_rng(1)
    for t in range(FRAMES):
        shake = 3 * np.sin(t / 4)
        dim = 14 + 0.4 * _seen(flower, 40 + 1.4 * X + shake, 60 + 1.4 * Y + t / 2)
        yield dim + random.normal(0, 2, dim.shape)


def screen():
    """Lines of small figures scroll beside a panel."""
    glyphs, random = load_digits().images, np.random.default_rng(2)
    page = np.full((2 * HEIGHT, WIDTH), 232.0)
    for top in range(4, len(page) - 8, 14):
        line = np.hstack(glyphs[random.integers(len(glyphs), size=random.integers(4, 34))])
        page[top : top + 8, 100 : 100 + line.shape[1]] -= 13 * line
    page[:, :88] = 190
    for t in range(FRAMES):
        yield page[7 * max(t - 20, 0) :][:HEIGHT]


def cartoon():
    places = np.random.default_rng(3).uniform(0, 1, (9, 5))
    for t in range(FRAMES):
        picture = 200 - 0.3 * Y
        for x, y, size, shade, speed in places:
            across, down = X - WIDTH * x - 8 * (speed - 0.5) * t, Y - HEIGHT * y
            inside = 12 + 35 * size - np.hypot(across, down + 9 * np.sin(t * speed))
            picture += inside.clip(0, 1) * (25 - picture)
            picture += (inside - 2).clip(0, 1) * (60 + 170 * shade - picture)
        yield picture


def write_scenes(folder):
    paths = []
    for scene in (subject, water, night, screen, cartoon):
        frames = [luma.round().clip(16, 235).astype(np.uint8).tobytes() for luma in scene()]
        grey = b"\x80" * (WIDTH * HEIGHT // 2)
        header = f"YUV4MPEG2 W{WIDTH} H{HEIGHT} F25:1 C420\n".encode()
        paths.append(folder / f"{scene.__name__}.y4m")
        paths[-1].write_bytes(header + b"".join(b"FRAME\n" + luma + grey for luma in frames))
    return paths
