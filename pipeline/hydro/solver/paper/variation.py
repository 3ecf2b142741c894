"""Crossover and mutation, on bit strings packed into words."""

import numpy as np

from hydro.solver.kernels.compiling import inner_kernel
from hydro.solver.paper.chance import Words, random_word, uniform

CUTS = {"uniform": 0, "one-point": 1, "two-point": 2}


@inner_kernel
def cross(
    mother: Words, father: Words, child: Words, length: int, cuts: int, stream: Words
) -> None:
    """The father gives the bits between two cuts, those after one, or, with none, a random half."""
    first = 1 + int(uniform(stream) * (length - 1))
    last = 1 + int(uniform(stream) * (length - 1)) if cuts == 2 else length
    for word in range(len(child)):
        if cuts:
            fathers = _before(first - 64 * word) ^ _before(last - 64 * word)
        else:
            fathers = random_word(stream)
        child[word] = (mother[word] & ~fathers) | (father[word] & fathers)


@inner_kernel
def mutate(child: Words, length: int, rate: float, stream: Words) -> None:
    """Flip each bit with probability `rate`, by drawing the gaps between the flips."""
    place, log_miss = -1.0, np.log(1 - rate)
    while True:
        place += 1 + np.floor(np.log(1 - uniform(stream)) / log_miss)
        if place >= length:
            return
        child[int(place) >> 6] ^= np.uint64(1) << np.uint64(int(place) & 63)


@inner_kernel
def _before(place: int) -> np.uint64:
    """The bits of a word that come before this place in it."""
    if place >= 64:
        return ~np.uint64(0)
    return np.uint64((np.uint64(1) << np.uint64(max(place, 0))) - np.uint64(1))
