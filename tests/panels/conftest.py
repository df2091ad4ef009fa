import pytest

from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading import read_panel
from panels.store import PanelStore


@pytest.fixture
def write(tmp_path):
    def written(content, name="quotes.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return written


@pytest.fixture
def read(write):
    """Text or bytes, read as a file."""

    def panel(content, name="quotes.csv", **options):
        return read_panel(write(content, name), ReadOptions(**options))

    return panel


@pytest.fixture
def refusal(read):
    def message(content, name="quotes.csv", **options):
        with pytest.raises(InputError) as caught:
            read(content, name, **options)
        return str(caught.value)

    return message


@pytest.fixture
def store(tmp_path):
    return PanelStore(tmp_path / "store")
