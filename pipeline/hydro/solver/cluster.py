"""Trials on a Dask cluster. A case goes out and a run comes back; workers touch no store."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, contextmanager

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
    logging.getLogger("distributed").setLevel(logging.CRITICAL)

    def unreachable(what: str) -> UnreachableError:
        return UnreachableError(f"The Dask scheduler at {address} {what}.")

    with ExitStack() as stack:
        try:
            client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, TimeoutError):
            raise unreachable("does not answer") from None
        except (ValueError, TypeError) as error:
            raise UsageError(f"--scheduler {address} is no address: {error}") from None
        stack.enter_context(client)
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise unreachable(f"has had no worker for {WORKER_SECONDS} s") from None
        executor = client.get_executor(pure=False)  # type: ignore[no-untyped-call]
        slots = sum(client.nthreads().values())  # type: ignore[no-untyped-call]
        try:
            yield (lambda trial: executor.submit(_run_remotely, trial, hydro.__version__)), slots
        except distributed.KilledWorker:
            raise unreachable("lost every worker that took one of the trials") from None
        except (
            CancelledError,
            distributed.comm.CommClosedError,
            distributed.client.ClosedClientError,
        ):
            raise unreachable("was lost") from None


def _run_remotely(trial: Trial, version: str) -> Run:
    if version != hydro.__version__:
        raise UnreachableError(f"A worker has hydro {hydro.__version__}, and the client {version}.")
    return run_trial(trial)
