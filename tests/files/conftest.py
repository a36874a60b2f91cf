import pytest


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file in the test's own folder, and return its path."""

    def save(contents, name="sites.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode(encoding))
        return path

    return save
