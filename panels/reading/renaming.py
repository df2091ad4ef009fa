"""`--rename OLD=NEW,...`: what the user says that a header, a label or a file's name means."""

import re
from collections.abc import Sequence
from functools import lru_cache

from panels.errors import InputError
from panels.reading.account import Account
from panels.reading.notation.words import fold
from panels.reading.phrases import shown

DATE = "date"
# An old name may hold commas, as the EIA's headers do, or an equals sign, as Refinitiv's do.
_PAIR = re.compile(r'\s*(?:"(.*?)"|([^,].*?))\s*=([^=,]*)(?:,|$)', re.DOTALL)


class Renaming:
    """A `*` in an old name stands for any text, and in the new name for that text.

    The old name `#3` is the third column. An empty new name leaves the thing out.
    """

    def __init__(self, text: str | None, account: Account) -> None:
        self._pairs, self._account = _pairs(text or ""), account
        self._patterns = [old for old in self._pairs if "*" in old]

    def __bool__(self) -> bool:
        return bool(self._pairs)

    @property
    def names_dates(self) -> bool:
        return DATE in map(fold, self._pairs.values())

    def date_column(self, cells: Sequence[str]) -> int | None:
        for column, cell in enumerate(cells):
            for old in (_plain(cell), f"#{column + 1}"):
                if fold(self._pairs.get(old, "")) == DATE:
                    self._account.renamed.add(old)
                    return column
        return None

    def of(self, names: Sequence[str], used: set[str], patterns: bool = True) -> str | None:
        """The new name of a thing with these names, if it has one. Adds the old name to `used`."""
        plain = [_plain(name) for name in names if name]
        found = next(((name, "") for name in plain if name in self._pairs), None)
        for old in self._patterns if patterns and not found else ():
            before, after = old.split("*")
            for name in reversed(plain):
                if name.startswith(before) and name[len(before) :].endswith(after):
                    found = old, name[len(before) : len(name) - len(after)]
            if found:
                break
        if found is None:
            return None
        used.add(found[0])
        self._account.renamed.add(found[0])
        return self._pairs[found[0]].replace("*", found[1])

    def without(self, used: set[str]) -> "Renaming":
        """A name that has found its header does not also rename a title or the file."""
        rest = Renaming(None, self._account)
        rest._pairs = {old: new for old, new in self._pairs.items() if old not in used}
        rest._patterns = [old for old in self._patterns if old not in used]
        return rest

    def unused(self) -> list[str]:
        return [old for old in self._pairs if old not in self._account.renamed]


def _plain(name: str) -> str:
    return " ".join(fold(name).split())


@lru_cache(maxsize=8)
def _pairs(text: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    place = 0
    while place < len(text.rstrip()):
        match = _PAIR.match(text, place)
        old = _plain(match[1] or match[2] or "") if match else ""
        if not match or not old or old.count("*") > 1:
            raise InputError(
                f"--rename cannot be {shown(text[place:])}. Write it as OLD=NEW, with commas "
                "between pairs and at most one * in a name: eua24=Dec24,eua25=Dec25."
            )
        if pairs.setdefault(old, match[3].strip()) != match[3].strip():
            raise InputError(f"--rename gives {shown(old)} two meanings. Keep one.")
        place = match.end()
    return pairs
