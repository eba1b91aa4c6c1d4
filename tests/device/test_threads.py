from device_support import HERE, output_of

from support import build_c_program, make_clip, require_tool


def test_two_contexts_on_two_threads_run_clean_under_thread_sanitizer():
    flags = ["-O0", "-fsanitize=thread", "-pthread"]
    program = build_c_program(HERE / "two_threads.c", compiler="clang", flags=flags)
    with make_clip("threads.ts").open("rb") as clip:
        # ThreadSanitizer cannot start where the kernel randomises addresses widely.
        first, second = output_of(require_tool("setarch"), "-R", program, stdin=clip).splitlines()
    assert first == second
    assert first.split()[::2] == ["50"] * 3
