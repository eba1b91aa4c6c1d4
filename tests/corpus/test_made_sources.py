"""The source videos that are drawn, animated from pictures, and recorded from a browser."""

import shutil

import av
import numpy as np
import pytest
from PIL import Image

from edgevq.errors import Error
from edgevq_export.corpus.made import drawn, pictures, screens
from support import unavailable


@pytest.fixture(scope="module")
def share(tmp_path_factory):
    """The layout of the packages, with one file of each kind."""
    folder = tmp_path_factory.mktemp("share")
    noise = np.random.default_rng(0).integers(256, size=(45, 80, 4), dtype=np.uint8)
    picture = Image.fromarray(noise).resize((800, 450))
    for name, mode in ((f"{screens.MANUAL}/a.jpg", "RGB"), (pictures.FIGURES, "RGBA")):
        path = folder / name.replace("*", "a")
        path.parent.mkdir(parents=True)
        picture.convert(mode).save(path)
    for name in screens.PAGES.values():
        path = folder / screens.MANUAL / name.replace("*", "a")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("<p>A line of the manual that is long enough for a slide.</p>" * 99)
    return folder


def videos(folder):
    for path in sorted(folder.iterdir()):
        with av.open(str(path)) as container:
            yield np.array([f.to_ndarray(format="gray") for f in container.decode(video=0)], float)


def test_pictures_and_drawings_move_and_are_not_blank(share, tmp_path):
    pictures.write_pictures(tmp_path, 1, share)
    drawn.write_drawings(tmp_path, 1)
    drawing, picture = videos(tmp_path)
    assert drawing[0].std() > 1
    assert np.abs(picture[-1] - picture[0]).mean() > 1


def test_a_browser_draws_each_kind_of_screen(share, tmp_path):
    if not shutil.which("chromium"):
        unavailable("Chromium is not installed")
    screens.write_screens(tmp_path, len(screens.KINDS), share)
    assert [video[0].std() > 5 for video in videos(tmp_path)] == [True] * len(screens.KINDS)


def test_missing_packages_are_named(tmp_path):
    with pytest.raises(Error, match="install the packages"):
        pictures.write_pictures(tmp_path, 1, tmp_path)
