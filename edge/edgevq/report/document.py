"""The page around the report's body: one file, which loads nothing else."""

from __future__ import annotations

import base64
import hashlib
from datetime import datetime, timezone
from importlib import resources
from pathlib import Path

from edgevq.errors import UsageError
from edgevq.report.images import RAMP
from edgevq.report.markup import text
from edgevq.version import __version__


def report_path(name: str) -> Path:
    """Checks that it is a sensible place to write, before the work that may take long."""
    path = Path(name)
    if path.is_dir() or not path.parent.is_dir():
        raise UsageError(f"--report: {name} is not a file in a folder that exists")
    if path.is_file() and path.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"--report would overwrite {name}; give it a name that ends in .html")
    return path


def document(title: str, body: str, footer: str) -> str:
    style, script = (
        resources.files(__package__).joinpath(name).read_text("utf-8")
        for name in ("report.css", "report.js")
    )
    ramp = ",".join(f"rgb{colour}" for colour in RAMP)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
    policy += f"script-src 'sha256-{digest}'"
    now = datetime.now(timezone.utc)
    date = f'<time datetime="{now:%Y-%m-%dT%H:%MZ}">{now:%Y-%m-%d %H:%M} UTC</time>'
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<link rel="icon" href="data:,">
<title>{text(title)}: edgevq report</title>
<style>
{style}.ramp {{ background: linear-gradient(90deg, {ramp}); }}
</style>
</head>
<body>
<header><h1>Video quality report</h1><span>{date}, edgevq {__version__}</span></header>
<main>
{body}
</main>
<footer>{footer}</footer>
<script>{script}</script>
</body>
</html>
"""
