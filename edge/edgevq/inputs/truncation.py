"""Tells from a container's own sizes that its file is cut short. Demuxers stop in silence."""

from edgevq.inputs import ebml
from edgevq.inputs.boxes import read_boxes, starts_with_box
from edgevq.inputs.reader import Reader

_MAX_ELEMENTS = 1_000_000


def is_cut_short(file: Reader, size: int) -> bool:
    file.seek(0)
    head = file.read(12)
    if head.startswith(ebml.MAGIC):
        return _matroska_is_cut(file, size)
    if head.startswith(b"FLV"):
        return _flv_is_cut(file, size)
    if head.startswith(b"DKIF"):
        return _ivf_is_cut(file, size, int.from_bytes(head[6:8], "little"))
    if head.startswith(b"RIFF"):
        return 8 + int.from_bytes(head[4:8], "little") > size
    return starts_with_box(head) and _boxes_are_cut(file, size)


def _boxes_are_cut(file: Reader, size: int) -> bool:
    # The text that some cameras append could pass for a box with a capital or a digit in its name.
    boxes = read_boxes(file, size)
    return any(box.end > size and box.kind.isalpha() and box.kind.islower() for box in boxes)


def _matroska_is_cut(file: Reader, size: int) -> bool:
    """Steps over each element, and into those of unknown size, which live recorders write."""
    file.seek(0)
    for _ in range(_MAX_ELEMENTS):
        identifier, length = _ebml_number(file), _ebml_number(file)
        if identifier is None or length is None:
            return identifier is not None and file.tell() >= size
        if length >= 0 and file.seek(length, 1) > size:
            return True
    return False


def _ebml_number(file: Reader) -> int | None:
    """An element's number or size. -1 is an unknown size, and None the end, or garbage."""
    first = file.read(1)
    if first in (b"", b"\0"):
        return None
    width = 9 - first[0].bit_length()
    data = first + file.read(width - 1)
    mask = (1 << 7 * width) - 1
    value = int.from_bytes(data, "big") & mask
    return None if len(data) < width else -1 if value == mask else value


def _flv_is_cut(file: Reader, size: int) -> bool:
    """A whole file ends with the size of its last tag, which that tag's header repeats."""
    file.seek(size - 4)
    tag_size = int.from_bytes(file.read(4), "big")
    if tag_size == 0 and size == 13:
        return False  # the file's header alone
    if not 11 <= tag_size <= size - 4:
        return True
    file.seek(size - 4 - tag_size)
    return int.from_bytes(file.read(4)[1:], "big") != tag_size - 11


def _ivf_is_cut(file: Reader, size: int, position: int) -> bool:
    """Steps over the packets, each of which follows four bytes of size and eight of time."""
    for _ in range(_MAX_ELEMENTS):
        if position >= size:
            break
        file.seek(position)
        position += 12 + int.from_bytes(file.read(4), "little")
    return position > size
