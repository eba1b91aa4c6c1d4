"""Fuzzes each target for a while. The corpus in build/fuzz is kept from one run to the next."""

import argparse
import sys

from csrc.build import CORE
from edgevq.errors import Error
from fuzz.fuzzers import FOLDER, LONGEST_INPUT, add_to_corpus, line_coverage, run_fuzzer
from fuzz.seeds import SEEDS, av1_vector_seeds, conformance_seeds, findings, hevc_vector_seeds

# The files whose coverage each target answers for.
SUBJECTS = {
    "h264": ["codec/h264/*", "codec/nal/*", "framing/nal/annexb*", "framing/nal/start_code*"],
    "hevc": ["codec/hevc/*"],
    "av1": ["codec/av1/*", "framing/obu/*"],
    "vp9": ["codec/vp9/*", "framing/vp9/*"],
    "ts": ["transport/ts*"],
    "rtp": ["transport/rtp*", "framing/nal/rtp*"],
    "rtp_repair": ["transport/rtp*"],
    "packets": ["framing/framer*", "framing/nal/packets*", "framing/nal/records*"],
    "side_data": ["codec/libav/*"],
    "model": ["model/*"],
}
CODEC_VECTORS = {"h264": conformance_seeds, "hevc": hevc_vector_seeds, "av1": av1_vector_seeds}
SHORT_INPUT = 2048  # a codec's time goes by the bytes, and most of its syntax fits in so many


def fuzz(target, seconds):
    corpus = FOLDER / f"{target}-corpus"
    add_to_corpus(corpus, [*SEEDS[target](), *(path.read_bytes() for path in findings(target))])
    if target in CODEC_VECTORS:
        add_to_corpus(corpus, CODEC_VECTORS[target]())
    lengths = (SHORT_INPUT, LONGEST_INPUT) if target in CODEC_VECTORS else (LONGEST_INPUT,)
    for length in lengths:
        time = max(seconds // len(lengths), 1)  # 0 would mean no limit
        run = run_fuzzer(target, corpus, f"-max_total_time={time}", f"-max_len={length}")
        print(
            f"{target}: {run.executions} executions of up to {length} bytes in "
            f"{run.wall_seconds:.0f} s ({run.cpu_seconds:.0f} s of CPU), {run.edges} edges",
            flush=True,
        )
        if not run.passed:
            print("\n".join(line for line in run.log.splitlines()[-90:] if line[:1] != "#"))
            return False
    if target not in SUBJECTS:  # atheris counts only edges
        return True
    sources = [path for pattern in SUBJECTS[target] for path in CORE.glob(pattern)]
    share = line_coverage(target, corpus, sources)
    print(f"{target}: the corpus runs {share:.1%} of the lines of {', '.join(SUBJECTS[target])}")
    return True


def main():
    parser = argparse.ArgumentParser(prog="make fuzz", description=__doc__)
    parser.add_argument("--target", choices=SEEDS, help="default: each in turn")
    parser.add_argument("--seconds", type=int, help="default: 3600 for a codec, else 1200")
    args = parser.parse_args()
    try:
        passed = [
            fuzz(target, args.seconds or (3600 if target in CODEC_VECTORS else 1200))
            for target in ([args.target] if args.target else SEEDS)
        ]
    except Error as error:
        return f"fuzz: {error}"
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main())
