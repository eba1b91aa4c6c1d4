"""The flags for inputs that are playlists or lie on a server."""

import argparse
import math
import re


def add_network_options(parser: argparse.ArgumentParser, default_variant: str) -> None:
    parser.add_argument(
        "--variant",
        metavar="WHICH",
        help=f"variant of HLS or DASH: 2, 720p, 1280x720, best or worst ({default_variant})",
    )
    parser.add_argument(
        "--ca-file",
        metavar="FILE",
        help="certificate authorities to trust, in place of the system's",
    )
    parser.add_argument(
        "--fingerprint",
        type=_fingerprint,
        metavar="SHA256",
        help="accept the server's certificate if it has this fingerprint, whatever host it names",
    )


def seconds(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < 1e9:
        raise argparse.ArgumentTypeError("must be a positive number of seconds")
    return value


def _fingerprint(text: str) -> str:
    """Takes it as OpenSSL or a browser shows it."""
    digits = re.sub(r"[:\s]", "", text.rpartition("=")[2]).lower().removeprefix("sha256")
    if not re.fullmatch(r"[0-9a-f]{64}", digits):
        raise argparse.ArgumentTypeError("must be a SHA-256 fingerprint: 64 hexadecimal digits")
    return digits
