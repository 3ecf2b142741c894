"""Keep compiled templates between runs: compiling takes far longer than filling a small page."""

from contextlib import suppress
from pathlib import Path
from pickle import UnpicklingError

import jinja2
from jinja2.bccache import Bucket

from hydro.writable import is_writable

FOLDER = Path(__file__).with_name("__pycache__")


class TemplateCache(jinja2.FileSystemBytecodeCache):
    """A file that is damaged, or cannot be written, only means compiling again."""

    def __init__(self, *, options: bytes) -> None:
        """`options` has to change whenever the environment would compile a template otherwise."""
        super().__init__(str(FOLDER), "%s.jinja")
        self._compiler = f"{jinja2.__version__} {options!r}"

    def get_source_checksum(self, source: str) -> str:
        return super().get_source_checksum(self._compiler + source)

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError, EOFError, UnpicklingError):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            if is_writable(Path(self.directory)):
                super().dump_bytecode(bucket)
