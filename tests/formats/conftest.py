import logging

import pytest

import cpsched


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def save(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(saved, caplog):
    """Read text or bytes as a file. What is said goes to `caplog`."""
    caplog.set_level(logging.INFO, "cpsched")
    return lambda content, name="table.csv", **options: cpsched.read(
        saved(content, name), **options
    )
