"""What the benchmarks share: a fresh process for each measurement, and Markdown for the results."""

import argparse
import logging
import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "inputs"

# Warnings of misses, and of odd inputs, would drown the seeds and failures on stderr.
logging.getLogger("hydro").setLevel(logging.ERROR)


def parser_for(description):
    return argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )


def existing(text):
    if not Path(text).exists():
        raise argparse.ArgumentTypeError(f"{text} does not exist")
    return Path(text)


def apart(work, *arguments, **options):
    """The result of `work` in a process of its own, and that process's peak memory in MB."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_with_peak, work, *arguments, **options).result()


def _with_peak(work, *arguments, **options):
    result = work(*arguments, **options)
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage carries the parent's peak over into a child.
        return result, int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def header(*titles):
    print()
    row(*titles)
    print("|" + "---|" * len(titles))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
