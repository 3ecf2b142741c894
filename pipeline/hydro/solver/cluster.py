"""Trials on a Dask cluster. A case goes out and a run comes back; workers touch no store."""

import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, cast

import hydro
from hydro.errors import UnreachableError, UsageError
from hydro.schedule import Run
from hydro.solver.trial import Trial, run_trial

CONNECT_SECONDS = 4
WORKER_SECONDS = 60


@contextmanager
def cluster(address: str) -> Iterator[tuple[Callable[[Trial], Future[Run]], int]]:
    """A function that sends off a trial, and how many the workers can run at once."""
    try:
        import distributed
    except ModuleNotFoundError:
        raise UsageError("--scheduler needs Dask: install hydro[cluster].") from None
    # What goes wrong is reported below, once and without a traceback.
    for library in ("distributed", "distributed.client", "tornado.application"):
        logging.getLogger(library).setLevel(logging.CRITICAL)

    def unreachable(what: str) -> UnreachableError:
        return UnreachableError(f"The Dask scheduler at {address} {what}.")

    with ExitStack() as stack:
        try:
            connect = partial(distributed.Client, timeout=CONNECT_SECONDS, set_as_default=False)
            client = _within(CONNECT_SECONDS + 1, partial(connect, address))
        except (OSError, TimeoutError):
            raise unreachable("does not answer") from None
        except (ValueError, TypeError) as error:
            raise UsageError(f"--scheduler {address} is no address: {error}") from None
        stack.enter_context(client)
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise unreachable(f"has had no worker for {WORKER_SECONDS} s") from None
        slots = sum(client.nthreads().values())

        def submit(trial: Trial) -> Future[Run]:
            if client.status != "running":
                raise unreachable("was lost")
            # Dask's own future has the same `done` and `result`, and wakes if the client closes.
            future = client.submit(_run_remotely, trial, hydro.__version__, pure=False)
            return cast(Future[Run], future)

        try:
            yield submit, slots
        except distributed.KilledWorker:
            raise unreachable("lost every worker that took one of the trials") from None
        except (
            CancelledError,
            distributed.comm.core.CommClosedError,
            distributed.client.ClosedClientError,
        ):
            raise unreachable("was lost") from None


def _within(seconds: float, call: Callable[[], Any]) -> Any:
    """Dask's own timeout does not cover a peer that takes the connection and then says nothing."""
    outcome: Future[Any] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(call())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    return outcome.result(seconds)


def _run_remotely(trial: Trial, version: str) -> Run:
    if version != hydro.__version__:
        raise UnreachableError(f"A worker has hydro {hydro.__version__}, and the client {version}.")
    return run_trial(trial)
