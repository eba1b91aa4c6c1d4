"""Digest answers, against the examples of RFC 7616 and RFC 2069's formula."""

import hashlib
import re
import secrets

import pytest

from edgevq.inputs.login import Login, UnknownLogin

NONCE = "7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v"
OWN_NONCE = "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ"
REALM = "http-auth@example.org"
CHALLENGE = f'Digest realm="{REALM}", nonce="{NONCE}", opaque="a,b"'


def answer(monkeypatch, *headers):
    monkeypatch.setattr(secrets, "token_hex", lambda _: OWN_NONCE)
    login = Login("Mufasa", "Circle%20of%20Life")
    login.note(list(headers))
    fields = re.findall(r'(\w+)=("[^"]*"|[^,]*)', login.answer("GET", "/dir/index.html"))
    return {name: value.strip('"') for name, value in fields}


def md5(*parts):
    return hashlib.md5(":".join(parts).encode()).hexdigest()


@pytest.mark.parametrize(
    ("algorithm", "response"),
    [
        ("MD5", "8ca523f5e9506fed4657c9700eebdbec"),
        ("SHA-256", "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1"),
    ],
)
def test_the_standards_examples(monkeypatch, algorithm, response):
    header = f'Negotiate, Basic realm="x", {CHALLENGE}, qop="auth, auth-int", algorithm={algorithm}'
    sent = answer(monkeypatch, header)
    assert (sent["response"], sent["algorithm"], sent["opaque"]) == (response, algorithm, "a,b")


def test_a_session_key_and_no_qop(monkeypatch):
    secret, request = md5("Mufasa", REALM, "Circle of Life"), md5("GET", "/dir/index.html")
    assert answer(monkeypatch, "Basic", CHALLENGE)["response"] == md5(secret, NONCE, request)
    sent = answer(monkeypatch, f'{CHALLENGE}, qop=auth, algorithm="md5-sess"')
    session = md5(secret, NONCE, OWN_NONCE)
    assert sent["response"] == md5(session, NONCE, "00000001", OWN_NONCE, "auth", request)


@pytest.mark.parametrize(
    ("header", "named"), [("NTLM", "NTLM"), (f"{CHALLENGE}, algorithm=SM3", "Digest SM3")]
)
def test_an_unknown_kind_is_named(monkeypatch, header, named):
    with pytest.raises(UnknownLogin, match=named):
        answer(monkeypatch, header)
