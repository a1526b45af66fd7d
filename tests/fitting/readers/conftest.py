import pytest

from fitting.readers import read


@pytest.fixture
def reading(tmp_path):
    """Read text or bytes as a file."""

    def reading(content, components=None, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(path, components, **options)

    return reading
