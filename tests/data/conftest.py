import pytest


@pytest.fixture
def saved(tmp_path):
    """Saves text or bytes under a name that says nothing about the format."""

    def save(content):
        path = tmp_path / "input.dat"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save
