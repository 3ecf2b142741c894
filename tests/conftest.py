import logging

import pytest


@pytest.fixture(autouse=True)
def own_log(monkeypatch):
    """The command takes the log over, which must not outlast the test that ran it."""
    log = logging.getLogger("hydro")
    level = log.level
    monkeypatch.setattr(log, "handlers", [])
    monkeypatch.setattr(log, "propagate", True)
    yield
    log.setLevel(level)
