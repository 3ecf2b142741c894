import logging

import pytest


@pytest.fixture(autouse=True)
def own_log():
    """The command and the benchmarks set the log up, which must not reach another test."""
    log = logging.getLogger("hydro")
    log.handlers, log.propagate = [], True
    log.setLevel(logging.NOTSET)
