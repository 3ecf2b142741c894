"""The solvers that are compared. Each returns its best schedule and its progress."""

from importlib import import_module


def run(name, *arguments, **options):
    """Imported in the process that uses it, so that no other's libraries count as its memory."""
    module, function = name.split(".")
    return getattr(import_module(f"peers.{module}"), function)(*arguments, **options)
