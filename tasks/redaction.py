"""Keeps credentials out of messages, logs and stored options."""

import os
import re

_USER_INFO = re.compile(r"(?<=://)[^/\s]+@")
_QUERY = re.compile(r"(https?://[^\s?'\"]+)\?[^\s'\"]+")
_SECRET_NAME = re.compile(r"PASSWORD|SECRET|TOKEN|AUTH_STRING|API_KEY|WEBHOOK|HEARTBEAT_URL")
# A shorter value is no secret, and hiding it would garble ordinary words and numbers.
_SHORTEST_SECRET = 6


def redact(text: str) -> str:
    """`text` without the user and query parts of addresses or the environment's secrets."""
    for name, value in os.environ.items():
        if _SECRET_NAME.search(name.upper()) and len(value) >= _SHORTEST_SECRET:
            text = text.replace(value, "***")
    return _QUERY.sub(r"\1?***", _USER_INFO.sub("***@", text))
