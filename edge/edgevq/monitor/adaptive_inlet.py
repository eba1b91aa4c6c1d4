"""Follows the best variant of a playlist that works, and changes variant as a player would."""

import time

from edgevq.errors import InputError
from edgevq.inputs.adaptive.events import Delivered, Event, Missing, Pause, Remark
from edgevq.inputs.adaptive.follower import Follower
from edgevq.inputs.adaptive.manifests import Manifest
from edgevq.inputs.adaptive.segments import FINAL_ERRORS
from edgevq.inputs.adaptive.variants import choose
from edgevq.inputs.http import Client
from edgevq.inputs.playlists import Variant
from edgevq.inputs.trust import LoginRefused
from edgevq.monitor.backlog import (
    Backlog,
    Download,
    LostSegments,
    Notice,
    PlaylistState,
    Start,
    Unusable,
)

RETURN_SECONDS = 60.0  # how often a better variant that failed is tried again

_SEARCH_SECONDS = 10.0  # between two searches for a variant that works
_LOST_BEFORE_SEARCH = 2


class AdaptiveInlet:
    def __init__(self, client: Client, choice: str | None, backlog: Backlog) -> None:
        self._choice = choice
        self._backlog = backlog
        self._follower = Follower(client)
        self._variants: list[Variant] = []  # in the order of preference
        self._format = ""
        self._searched_at = time.monotonic()

    def receive(self, manifest: Manifest) -> None:
        """Returns when the playlist ends. Raises an InputError when no variant can be loaded."""
        variants = choose(manifest.variants, self._choice)
        self._variants = sorted(variants, key=lambda variant: not variant.has_readable_codec)
        variant: Variant | None = self._variants[0]
        if len(self._variants) > 1:
            variant = self._find(self._variants) or variant
        if variant and variant is not self._variants[0]:
            self._tell_change(self._variants[0], variant, "it cannot be read")
        known: Manifest | None = manifest
        while variant:
            variant, known = self._follow(variant, known), None

    def _follow(self, variant: Variant, known: Manifest | None) -> Variant | None:
        """Returns the variant to change to, or None at the end."""
        others = [other for other in self._variants if other is not variant]
        try:
            first = (
                self._follower.lister.segments(variant, known)
                if known and not variant.uri
                else None
            )
            for event in self._follower.follow(variant, first):
                self._pass_on(event)
                if better := others and self._better(variant, others, event):
                    return better
                if self._backlog.closed.wait(event.seconds if isinstance(event, Pause) else 0):
                    break
        except InputError as error:
            if isinstance(error, FINAL_ERRORS) or not (other := self._find(others)):
                raise
            self._tell_change(variant, other, str(error))
            return other
        return None

    def _pass_on(self, event: Event) -> None:
        put = self._backlog.put
        if isinstance(event, Pause):
            put(
                PlaylistState(
                    event.target_seconds,
                    event.playlist_age,
                    event.is_stalled,
                    event.is_at_live_edge,
                )
            )
        elif isinstance(event, Missing):
            put(LostSegments(event.count, event.seconds, str(event)))
        elif isinstance(event, Remark):
            put(Notice(event.text))
        else:
            self._deliver(event)

    def _deliver(self, segment: Delivered) -> None:
        put, media = self._backlog.put, segment.media
        if media.format != self._format and media.extent.has_video:
            self._format = media.format
            put(Start(self._format))
        put(Download(segment.sequence, segment.seconds, round(segment.download_seconds, 3)))
        for chunk in segment.chunks(self._format):
            put(chunk)
        if not media.extent.has_video:
            put(Unusable("the segments are audio only: there is no video"))

    def _better(self, variant: Variant, others: list[Variant], event: Event) -> Variant | None:
        waited = time.monotonic() - self._searched_at
        stalled = event.playlist_age if isinstance(event, Pause) and event.is_stalled else 0
        lost = self._follower.lost_in_a_row if isinstance(event, Missing) else 0
        if lost == _LOST_BEFORE_SEARCH or (lost > _LOST_BEFORE_SEARCH and waited > _SEARCH_SECONDS):
            found, reason = self._find(others), "its segments cannot be had"
        elif stalled and waited > min(_SEARCH_SECONDS, stalled / 2):
            found, reason = self._find(others, least_new=1), "its playlist has stopped"
        elif isinstance(event, Pause) and waited > RETURN_SECONDS:
            preferred = self._variants[: self._variants.index(variant)]
            found, reason = self._find(preferred, least_new=0), "a better one works again"
        else:
            return None
        if found:
            self._tell_change(variant, found, reason)
        return found

    def _find(self, variants: list[Variant], least_new: int | None = None) -> Variant | None:
        found = None
        for variant in variants:
            try:
                self._follower.try_out(variant, least_new)
            except LoginRefused:
                raise
            except InputError:
                continue
            found = variant
            break
        self._searched_at = time.monotonic()
        return found

    def _tell_change(self, old: Variant, new: Variant, reason: str) -> None:
        self._backlog.put(Notice(f"leaving variant {old.title} for {new.title}: {reason}"))
