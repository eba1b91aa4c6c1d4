"""Viewing logs: their encodings, their JSON, and the score of whatever is accepted."""

import json

from edgevq.inputs.viewing_log import parse_log
from edgevq.session import Session, session_model

MODEL = session_model(None)


def read(data):
    viewing = parse_log(data).replay(Session(MODEL))
    assert 1 <= viewing.summary().scores["session_mos"] <= 5


def seeds():
    stalls = {"stalling": [[0, 1.5], [2, "4,5"], []]}
    text = json.dumps({"IGen": {"device": "pc"}, "O22": [4.2, "3,1", 5.1], "I23": stalls})
    return [text.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16")]
