import logging

import pytest


@pytest.fixture
def told(caplog, monkeypatch):
    """The log, also after another test has attached the command line's handler."""
    monkeypatch.setattr(logging.getLogger("hydro"), "propagate", True)
    caplog.set_level(logging.INFO, "hydro")
    return caplog
