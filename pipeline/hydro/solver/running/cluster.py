"""Tasks on a Dask cluster. A case goes out and a result comes back; workers touch no store."""

import logging
import pickle
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, InvalidStateError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import hydro
from hydro.errors import HydroError, UnreachableError, UsageError
from hydro.solver.running.tasks import Task
from hydro.solver.waiting import result_of

try:
    import distributed
except ModuleNotFoundError:
    raise UsageError("--scheduler needs Dask: install hydro[cluster].") from None

CONNECT_SECONDS = 4
SILENT_SECONDS = 30
WORKER_SECONDS = 60
POLL_SECONDS = 0.5


@contextmanager
def cluster(address: str) -> Iterator[tuple[Callable[[Task[Any]], Future[Any]], int]]:
    """A function that sends off a task, and how many the workers can run at once."""
    # What goes wrong is reported once, and without a traceback.
    for library in ("distributed", "distributed.client", "tornado.application"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
    link = _Link(address)
    try:
        slots = link.await_workers()
        threading.Thread(target=link.watch, daemon=True).start()
        yield link.submit, slots
    finally:
        link.close()


class _Link:
    """A client whose futures always end. Dask's own wait for as long as the cluster is away."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._outstanding: set[Future[Any]] = set()
        self._ended: UnreachableError | None = None
        self._lock = threading.Lock()
        connect = partial(distributed.Client, timeout=CONNECT_SECONDS, set_as_default=False)
        try:
            self._client = _within(CONNECT_SECONDS + 1, partial(connect, address))
        except OSError:
            raise self._unreachable("does not answer") from None
        except (ValueError, TypeError) as error:
            raise UsageError(f"--scheduler {address} is no address: {error}") from None
        # An executor fetches each result at once, so that none is lost with its worker.
        self._executor = self._client.get_executor(pure=False)

    def submit(self, task: Task[Any]) -> Future[Any]:
        run: Future[Any] = Future()
        with self._lock:
            if self._ended:
                run.set_exception(self._ended)
                return run
            self._outstanding.add(run)
        try:
            sent = self._executor.submit(_errand(task))
        except (OSError, distributed.client.ClosedClientError):
            self._end(self._unreachable("was lost"))
        else:
            sent.add_done_callback(partial(self._settle, run))
        return run

    def await_workers(self) -> int:
        """The number of the workers' threads, as soon as there are any."""
        deadline = time.monotonic() + WORKER_SECONDS
        while not (threads := self._threads()):
            if time.monotonic() > deadline:
                raise self._unreachable(f"has had no worker for {WORKER_SECONDS} s")
            time.sleep(POLL_SECONDS)
        return threads

    def watch(self) -> None:
        try:
            while not self._ended:
                self.await_workers()
                time.sleep(POLL_SECONDS)
        except UnreachableError as error:
            self._end(error)

    def close(self) -> None:
        self._end(self._unreachable("was left"))
        with suppress(OSError):
            _within(CONNECT_SECONDS, partial(self._client.close, timeout=CONNECT_SECONDS / 2))

    def _threads(self) -> int:
        try:
            return int(sum(_within(SILENT_SECONDS, self._client.nthreads).values()))
        except TimeoutError:
            raise self._unreachable(f"has not answered for {SILENT_SECONDS} s") from None
        except Exception:  # A client that has lost its scheduler fails in many ways.
            raise self._unreachable("was lost") from None

    def _settle(self, run: Future[Any], sent: Future[bytes | str]) -> None:
        with self._lock:
            self._outstanding.discard(run)
        with suppress(InvalidStateError):
            try:
                run.set_result(self._unpacked(sent))
            except Exception as error:
                run.set_exception(error)

    def _unpacked(self, sent: Future[bytes | str]) -> Any:
        try:
            answer = sent.result()
        except distributed.KilledWorker:
            raise self._unreachable("lost every worker that took one of the trials") from None
        except (CancelledError, OSError):
            raise self._unreachable("was lost") from None
        except HydroError:
            raise
        except Exception as error:
            raise self._unreachable(f"could not hand out a trial ({error!r})") from None
        if isinstance(answer, str):
            raise self._unreachable(f"has a worker {answer}; install hydro {hydro.__version__}")
        return pickle.loads(answer)

    def _end(self, error: UnreachableError) -> None:
        with self._lock:
            self._ended = self._ended or error
            waiting, self._outstanding = self._outstanding, set()
        for run in waiting:
            with suppress(InvalidStateError):
                run.set_exception(self._ended)

    def _unreachable(self, what: str) -> UnreachableError:
        return UnreachableError(f"The Dask scheduler at {self._address} {what}.")


def _errand(task: Task[Any]) -> Callable[[], bytes | str]:
    """A call that gives the pickled result, or says what is wrong with the worker.

    Dask sends a nested function as code. So any worker can run it, and it looks at the worker's
    hydro before it unpacks anything that needs ours.
    """
    version, parcel = hydro.__version__, pickle.dumps(task)

    def errand() -> bytes | str:
        try:
            from hydro import __version__ as theirs

            if theirs != version:
                return f"with hydro {theirs}"
            call = pickle.loads(parcel)
        except Exception as error:
            return f"that cannot read a trial ({error!r})"
        return pickle.dumps(call(1, threading.Event()))

    return errand


def _within(seconds: float, call: Callable[[], Any]) -> Any:
    """Dask's own timeout does not cover a peer that takes the connection and then says nothing."""
    outcome: Future[Any] = Future()

    def wait() -> None:
        try:
            outcome.set_result(call())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=wait, daemon=True).start()
    return result_of(outcome, seconds)
