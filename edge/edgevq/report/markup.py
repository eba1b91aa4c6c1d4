"""The one way in which words get into the page."""

import html

from edgevq.support.terminal import printable


def text(value: object) -> str:
    """Anything, as HTML text or as the value of a quoted attribute."""
    return html.escape(printable(str(value)))
