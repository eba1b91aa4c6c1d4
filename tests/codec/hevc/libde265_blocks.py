"""Each block's QP and motion, as the libde265 library decodes them.

Its interface does not give them, so they are read from the picture's own arrays. Their layout is
private. Each is found by its descriptor (a pointer, a count, the log2 of its unit, a width and a
height), and a library that has no such descriptors makes the test fail.
"""

import ctypes
import ctypes.util
from types import SimpleNamespace

import numpy as np

from support import unavailable

CODING_BLOCK = np.dtype([("sizes", "u1"), ("modes", "u1"), ("qp", "i1")])
MOTION = np.dtype([("used", "u1", 2), ("ref_idx", "i1", 2), ("mv", "<i2", (2, 2))])
DESCRIPTOR = np.dtype(
    [("data", "<u8"), ("count", "<i4"), ("log2", "u1"), ("w", "<i4"), ("h", "<i4")], align=True
)
INTRA, INTER, SKIP = range(3)
SEARCHED_BYTES = 1024
DISABLE_DEBLOCKING, DISABLE_SAO = 7, 8  # no block depends on them, and they take time


def load():
    library = ctypes.CDLL(ctypes.util.find_library("de265") or unavailable("libde265 is absent"))
    for name in ("new_decoder", "peek_next_picture"):
        getattr(library, f"de265_{name}").restype = ctypes.c_void_p
    return library


def copy(address, dtype, shape):
    size = np.dtype(dtype).itemsize * shape[0] * shape[1]
    return np.frombuffer(ctypes.string_at(address, size), dtype).reshape(shape)


def descriptors(image):
    """Those of the coding tree blocks, the coding blocks and the motion, which come in turn."""
    memory = ctypes.string_at(image, SEARCHED_BYTES)
    for offset in range(0, SEARCHED_BYTES - 3 * DESCRIPTOR.itemsize, 8):
        found = np.frombuffer(memory, DESCRIPTOR, 3, offset)
        trees, blocks, motion = found["log2"].tolist()
        whole = (found["count"] > 0) & (found["count"] == found["w"].astype(int) * found["h"])
        if whole.all() and 6 >= trees >= blocks > motion == 2:
            return found
    raise AssertionError("this libde265 lays its pictures out in another way")


def read_picture(image):
    _, blocks, motion = descriptors(image)
    coding = copy(int(blocks["data"]), CODING_BLOCK, (blocks["h"], blocks["w"]))
    assert 3 <= coding["sizes"][0, 0] & 7 <= 6, "the first coding block has no plausible size"
    repeat = 1 << (int(blocks["log2"]) - 3)
    coding = coding.repeat(repeat, 0).repeat(repeat, 1)
    return SimpleNamespace(
        qp=coding["qp"],  # these three by 8x8 block
        mode=coding["modes"] & 3,
        lossless=coding["modes"] & 8 > 0,
        motion=copy(int(motion["data"]), MOTION, (motion["h"], motion["w"])),  # by 4x4 block
    )


def decode(stream):
    """Yields the pictures of an Annex B stream in display order."""
    library = load()
    decoder = ctypes.c_void_p(library.de265_new_decoder())
    try:
        for parameter in (DISABLE_DEBLOCKING, DISABLE_SAO):
            library.de265_set_parameter_bool(decoder, parameter, 1)
        library.de265_push_data(decoder, stream, len(stream), ctypes.c_int64(0), None)
        library.de265_flush_data(decoder)
        more = ctypes.c_int(1)
        while more.value:
            library.de265_decode(decoder, ctypes.byref(more))
            while image := library.de265_peek_next_picture(decoder):
                yield read_picture(image)
                library.de265_release_next_picture(decoder)
    finally:
        library.de265_free_decoder(decoder)
