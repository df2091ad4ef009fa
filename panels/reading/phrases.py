"""Pieces of the reader's messages."""


def shown(text: str) -> str:
    """A cell in quotes, short and printable, for a message."""
    printable = "".join(c if c.isprintable() else " " for c in text[:120])
    return f'"{printable}{"…" * (len(text) > 120)}"'


def listed(items: list[str], most: int = 8) -> str:
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"
