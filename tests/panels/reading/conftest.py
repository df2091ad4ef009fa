import re
import shlex

import pytest

from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading import read


@pytest.fixture
def reading(write):
    """Text, or files by name, read with the account."""

    def result(files, **options):
        files = files if isinstance(files, dict) else {"quotes.csv": files}
        return read(
            [write(content, name) for name, content in files.items()], ReadOptions(**options)
        )

    return result


@pytest.fixture
def follow(reading):
    """Reads the files again with the option that their refusal gives after `flag`."""

    def panel(files, flag, **options):
        with pytest.raises(InputError) as caught:
            reading(files, **options)
        advice = re.search(rf"{flag} ('[^']*'|\"[^\"]*\"|\S+?(?=[,.;]?(?: |$)))", str(caught.value))
        assert advice, caught.value
        name = flag.removeprefix("--").replace("-", "_")
        return reading(files, **{**options, name: shlex.split(advice[1])[0]}).panel

    return panel
