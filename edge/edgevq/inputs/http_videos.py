"""What an HTTP address gives `score`: a manifest's variants, a file, or an endless stream."""

from __future__ import annotations

import contextlib
import io
from collections.abc import Iterable, Iterator
from typing import Any

from edgevq.errors import InputError
from edgevq.inputs.adaptive.manifests import read_manifest
from edgevq.inputs.adaptive.reading import variants_of
from edgevq.inputs.endless import open_endless
from edgevq.inputs.http import Client, Response, download_limit
from edgevq.inputs.manifest_kinds import HEAD_BYTES, is_manifest
from edgevq.inputs.playlists import ByteRange
from edgevq.inputs.reader import Progress
from edgevq.inputs.retries import patiently
from edgevq.inputs.sniff import describe_other
from edgevq.inputs.source import CHUNK_BYTES, Break, Chunk, OpenFile, Source, Video
from edgevq.inputs.trust import Trust
from edgevq.settings import Settings

_MAX_RESUMPTIONS = 20


def videos_on_server(url: str, trust: Trust, choice: str | None) -> list[Video]:
    client = Client(url, trust)

    def ask() -> list[Video]:
        with download_limit():
            answer = _Answer(client, HEAD_BYTES)
            other = describe_other(answer.head) if answer.head else "it is empty"
            if not (other or is_manifest(answer.head)):
                return [_HttpVideo(client, answer)]
            with contextlib.closing(answer):
                if not is_manifest(answer.head):
                    raise InputError(f"the server sent no playlist, manifest or video ({other})")
                return variants_of(client, read_manifest(answer.response, answer.head), choice)

    with contextlib.closing(client):
        return patiently(ask)


class _Answer:
    """A request that is under way. `head` has been read from it."""

    def __init__(self, client: Client, head_bytes: int = 0, part: ByteRange | None = None) -> None:
        with contextlib.ExitStack() as stack:
            self.response: Response = stack.enter_context(client.open(client.url, part))
            self.head = self.response.read_up_to(head_bytes)
            self._stack = stack.pop_all()

    def close(self) -> None:
        self._stack.close()


class _HttpVideo(Video):
    def __init__(self, client: Client, first: _Answer) -> None:
        """A stream's first answer is kept, since a small server takes only one listener."""
        self._client = client
        self._waiting = [] if first.response.has_length else [first]
        if first.response.has_length:
            first.close()

    @contextlib.contextmanager
    def open(
        self, settings: Settings, on_progress: Progress | None, open_file: OpenFile
    ) -> Iterator[Source]:
        with contextlib.ExitStack() as stack:
            client = stack.enter_context(contextlib.closing(self._client.fork()))
            answer = self._waiting.pop() if self._waiting else patiently(lambda: _Answer(client))
            stack.callback(answer.close)
            if answer.response.has_length:
                download: Any = stack.enter_context(_Download(client, answer))
                source = stack.enter_context(open_file(download))
                source.chunks = _with_failure(source, source.chunks, download)
                yield source
            else:
                read = answer.response.read
                yield stack.enter_context(
                    open_endless(read, answer.head, settings.duration, open_file)
                )


class _Download(io.RawIOBase):
    """Goes on where a connection broke, if the server still has the same file."""

    def __init__(self, client: Client, answer: _Answer) -> None:
        self.failure = ""
        self._client, self._answer, self._first = client, answer, answer.response
        self._position = self._resumptions = 0

    def read(self, size: int = -1) -> bytes:
        while not self.failure:
            try:
                data = self._answer.response.read(size if size >= 0 else CHUNK_BYTES)
            except InputError as error:
                if not self._resume():
                    self.failure = str(error)
                    if not self._position:
                        raise
            else:
                self._position += len(data)
                return data
        return b""

    def close(self) -> None:
        self._answer.close()
        super().close()

    def _resume(self) -> bool:
        self._answer.close()
        self._resumptions += 1
        rest = ByteRange(self._position, self._first.length - self._position)
        if self._resumptions > _MAX_RESUMPTIONS or rest.size <= 0:
            return False
        try:
            self._answer = patiently(lambda: _Answer(self._client, part=rest))
        except InputError:
            return False
        response = self._answer.response
        return response.is_partial and response.version == self._first.version


def _with_failure(
    source: Source, chunks: Iterable[Chunk | Break], download: _Download
) -> Iterator[Chunk | Break]:
    yield from chunks
    if download.failure:
        source.warnings.append(f"the download broke off: {download.failure}")
