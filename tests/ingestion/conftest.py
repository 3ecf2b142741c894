import logging

import pytest


@pytest.fixture
def told(caplog):
    """The log, with its notes."""
    caplog.set_level(logging.INFO, "hydro")
    return caplog
