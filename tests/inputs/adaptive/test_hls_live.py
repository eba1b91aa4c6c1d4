"""Which segments of a live playlist are read, on a clock that only the follower's pauses turn."""

import pytest

from edgevq.inputs.adaptive.events import Delivered, Missing
from edgevq.inputs.adaptive.follower import Follower
from edgevq.inputs.http import Client
from edgevq.inputs.playlists import Variant
from edgevq.inputs.trust import Trust
from monitor.scripted_server import named, playlist, scripted_server, ts_segments

GAP = "#EXT-X-GAP"


def window(first, last, prefix="s", number=None, query=""):
    names = [f"{prefix}{n}{query}" for n in range(first, last + 1)]
    return playlist(*names, first=first if number is None else number, is_ended=False)


def follow(*copies):
    """Serves the copies in turn, then the last one ended. One in a pair also changes other answers.

    Returns the segments that were read, with | for a break and -N for N that were lost.
    """
    answers = named("s", ts_segments(12)) | named("b", ts_segments(12, source="testsrc"))
    names = {data: name for name, data in answers.items()}
    pauses, story = [], []

    def changing(copy):
        return lambda _: answers.update(copy[1]) or copy[0]

    turns = [changing(copy) if isinstance(copy, tuple) else copy for copy in copies]
    answers["a"] = [*turns, copies[-1] + "#EXT-X-ENDLIST\n"]
    with scripted_server(answers) as server:
        client = Client(f"{server.url}/a", Trust())
        for event in Follower(client, lambda: sum(pauses)).follow(Variant()):
            if isinstance(event, Delivered):
                story += ["|"] * event.after_break + [names[event.media.chunks[0].data]]
            elif isinstance(event, Missing):
                story.append(f"-{event.count}")
            else:
                pauses.append(event.seconds)
                story += ["stalled"] * (event.is_stalled and story[-1] != "stalled")
    return " ".join(story)


def test_each_segment_is_read_once_though_its_token_changes():
    copies = [window(n, n + 2, query=f"?token={turn}") for turn, n in enumerate([0, 0, 1, 3, 3])]
    assert follow(*copies) == "s0 s1 s2 s3 s4 s5"


def test_an_old_copy_from_a_cache_is_no_restart():
    assert follow(window(0, 2), window(2, 4), window(0, 2), window(3, 5)) == "s0 s1 s2 s3 s4 s5"


def test_failures_to_reload_lose_nothing():
    assert follow(window(0, 2), 503, "<html>", 502, window(2, 4)) == "s0 s1 s2 s3 s4"


def test_a_segment_that_is_late_on_the_server_loses_nothing():
    late = (window(0, 2), {"s2": [404, 500, ts_segments(12)[2]]})
    assert follow(late, window(0, 2), window(1, 3)) == "s0 s1 s2 s3"


def test_segments_that_came_and_went_unseen_are_lost():
    assert follow(window(0, 1), 503, 503, 503, window(4, 5)) == "s0 s1 -2 | s4 s5"


@pytest.mark.parametrize("number", [0, 6, 7, 90000])
def test_a_failover_to_another_numbering_is_a_break(number):
    copies = [window(5, 7), window(0, 1, "b", number), window(1, 2, "b", number + 1)]
    assert follow(*copies) == "s5 s6 s7 | b0 b1 b2"


def test_the_same_segments_under_other_numbers_are_not_read_again():
    assert follow(window(0, 2), window(1, 4, number=500)) == "s0 s1 s2 | s3 s4"


def test_an_encoder_that_starts_again_under_the_same_names():
    restarted = (window(0, 0), named("s", ts_segments(12, source="testsrc")))
    assert follow(window(0, 2), restarted, window(0, 1)) == "s0 s1 s2 | b0 b1"


def test_a_loop_that_starts_again_with_the_same_bytes():
    assert follow(window(0, 2), window(3, 5), window(0, 0)) == "s0 s1 s2 s3 s4 s5 | s0"


def test_a_slate_that_repeats_one_segment():
    assert follow(*(window(0, 0, number=number) for number in range(3))) == "s0 s0 s0"


def test_a_playlist_that_stops_is_reported_and_goes_on():
    assert follow(*[window(0, 1)] * 9, window(1, 2)) == "s0 s1 stalled s2"
    assert follow(*[window(0, 1)] * 5, window(1, 2)) == "s0 s1 s2"


def test_a_long_playlist_is_joined_near_its_end():
    hours = playlist(*["b0"] * 10000, *["s0"] * 30, is_ended=False)
    assert follow(hours) == " ".join(["s0"] * 30)


def test_placeholders_at_the_start_of_a_playlist_are_no_loss():
    def filled(count, first=0, prefix="s"):
        names = [f"{prefix}{n}" for n in range(count)]
        return playlist(
            *[GAP, "gap.mp4"] * (7 - count), *names, first=first + count, is_ended=False
        )

    assert follow(filled(0), filled(1), filled(3)) == "s0 s1 s2"
    assert follow(filled(2, first=500), filled(1, prefix="b")) == "s0 s1 | b0"
    assert follow(window(0, 0), playlist("s0", GAP, "s1", "s2", is_ended=False)) == "s0 -1 | s2"
