"""How threads share out the blocks of each generation, with no barrier between them.

A thread that the system puts aside holds up the others only while it has a block in hand. With
OpenMP's barriers, a busy neighbouring process makes two cores slower than one.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from hydro.solver.arrays import Ints
from hydro.solver.kernels.compiling import inner_kernel

# The counters of blocks, each in a cache line of its own.
TAKEN, DONE, OFFERED = 0, 16, 32


def new_turns(blocks: int) -> Ints:
    turns = np.zeros(OFFERED + 1, np.int64)
    turns[OFFERED] = blocks
    return turns


@inner_kernel
def take(turns: Ints, end: int) -> int:
    """The next block on offer, waiting for one if need be; `end` once all before it are taken."""
    while True:
        block = read(turns, TAKEN)
        if block >= end:
            return end
        if block < read(turns, OFFERED) and _swap(turns, TAKEN, block, block + 1) == block:
            return block


@inner_kernel
def read(turns: Ints, counter: int) -> int:
    return int(_swap(turns, counter, -1, -1))  # No counter is ever -1.


@inner_kernel
def add(turns: Ints, counter: int, amount: int) -> int:
    """Add in one indivisible step, and return the sum."""
    while True:
        seen = read(turns, counter)
        if _swap(turns, counter, seen, seen + amount) == seen:
            return seen + amount


@intrinsic  # type: ignore[untyped-decorator]
def _swap(typing: Any, array: Any, index: Any, expected: Any, new: Any) -> Any:
    """Atomic compare-and-swap. Returns the value found."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        pair = builder.cmpxchg(builder.gep(data, [arguments[1]]), *arguments[2:], "seq_cst")
        return builder.extract_value(pair, 0)

    return types.int64(array, types.int64, types.int64, types.int64), emit
