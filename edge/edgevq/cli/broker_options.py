"""The flags for reaching an MQTT broker over TLS."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from edgevq.errors import Error

if TYPE_CHECKING:
    from edgevq.fleet.broker import Broker


def add_broker_options(parser: argparse.ArgumentParser, prefix: str) -> None:
    for flag, name, meaning in (
        ("ca-file", "broker_ca_file", "authorities that vouch for the broker"),
        ("cert", "broker_certificate", "certificate to show the broker"),
        ("key", "broker_key", "its key, if that is in another file"),
    ):
        parser.add_argument(f"--{prefix}{flag}", dest=name, metavar="FILE", help=meaning)


def broker_from(url: str, args: argparse.Namespace) -> Broker:
    try:
        from edgevq.fleet.broker import parse_broker
    except ImportError as error:
        raise Error(f"MQTT needs a package ({error}): pip install 'paho-mqtt>=2.1'") from error
    return parse_broker(url, args.broker_ca_file, args.broker_certificate, args.broker_key)
