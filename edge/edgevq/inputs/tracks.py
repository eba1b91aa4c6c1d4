"""Words the choice among a container's video tracks."""

from typing import NamedTuple

from edgevq.inputs.codecs import codec_title

_LISTED_TRACKS = 8


class Track(NamedTuple):
    number: int  # among all of the file's, from 0
    codec: str
    width: int
    height: int

    def __str__(self) -> str:
        size = f" {self.width}x{self.height}" if self.width else ""
        return f"{self.number} ({codec_title(self.codec)}{size})"


def describe_choice(taken: Track, tracks: list[Track]) -> str:
    others = [str(track) for track in tracks if track != taken]
    return (
        f"the file has {len(tracks)} video tracks; track {taken} was scored, "
        f"and not {', '.join(others[:_LISTED_TRACKS])}"
    )
