"""The generations, with the children of each shared out among the cores."""

from typing import NamedTuple

import numpy as np

from hydro.solver.arrays import Floats, Ints
from hydro.solver.kernels.compiling import inner_kernel, kernel
from hydro.solver.paper.chance import Words, random_word, uniform
from hydro.solver.paper.decoding import decode, read_genes
from hydro.solver.paper.scoring import score
from hydro.solver.paper.selection import COST, HARD, SOFT, build_wheel, penalise, rank_best, spin
from hydro.solver.paper.sheet import Sheet
from hydro.solver.paper.turns import DONE, OFFERED, add, read, take
from hydro.solver.paper.variation import cross, mutate


class Genetics(NamedTuple):
    key: np.uint64
    """With the generation and its place, this seeds each child, whichever core makes it."""
    dynamic: bool
    adaptive: bool
    bits: int
    length: int
    blocks: int
    cuts: int
    elites: int
    crossover_rate: float
    mutation_rate: float
    sharpness: float
    best_multiple: float
    near_enough: float


class Population(NamedTuple):
    chromosomes: Words
    scores: Floats
    """Both by the generation's parity, and then by individual."""
    totals: Floats
    wheel: Floats
    best: Ints
    turns: Ints
    history: Floats
    """By generation: the best total, the mean total and the number feasible."""


@kernel
def evolve(
    genetics: Genetics, population: Population, sheet: Sheet, stream: Words, end: int
) -> None:
    """Make the generations before `end`. Any number of threads may, each on its own sheet.

    If they are all made by the time it returns, the sheet holds the best individual of the last.
    """
    size, turns, blocks = len(population.totals), population.turns, genetics.blocks
    block = take(turns, end * blocks)
    while block < end * blocks:
        generation, part = divmod(block, blocks)
        now = generation % 2
        for i in range(size * part // blocks, size * (part + 1) // blocks):
            scores = population.scores[now, i]
            if _breed(genetics, population, stream, generation, i):
                read_genes(population.chromosomes[now, i], genetics.bits, sheet.flows)
                decode(sheet.plants, sheet.flows, genetics.dynamic)
                scores[COST], scores[HARD], scores[SOFT] = score(sheet)
        if add(turns, DONE, 1) == (generation + 1) * blocks:
            _rank(genetics, population, generation)
            add(turns, OFFERED, blocks)
        block = take(turns, end * blocks)
    if read(turns, OFFERED) > end * blocks > 0:
        read_genes(
            population.chromosomes[(end - 1) % 2, population.best[0]], genetics.bits, sheet.flows
        )
        decode(sheet.plants, sheet.flows, genetics.dynamic)
        score(sheet)


@inner_kernel
def _breed(
    genetics: Genetics, population: Population, stream: Words, generation: int, i: int
) -> bool:
    """Fill place `i` of the generation, and say whether it has yet to be scored."""
    now, before = generation % 2, 1 - generation % 2
    parents, child = population.chromosomes[before], population.chromosomes[now, i]
    if generation and i < genetics.elites:
        for word in range(len(child)):
            child[word] = parents[population.best[i], word]
        for column in range(3):
            population.scores[now, i, column] = population.scores[
                before, population.best[i], column
            ]
        return False
    stream[0] = genetics.key + np.uint64(generation * len(parents) + i)
    stream[0] = random_word(stream)
    if generation:
        mother = father = parents[spin(population.wheel, uniform(stream))]
        if uniform(stream) < genetics.crossover_rate:
            father = parents[spin(population.wheel, uniform(stream))]
        cross(mother, father, child, genetics.length, genetics.cuts, stream)
        mutate(child, genetics.length, genetics.mutation_rate, stream)
    else:
        for word in range(len(child)):
            child[word] = random_word(stream)
    return True


@inner_kernel
def _rank(genetics: Genetics, population: Population, generation: int) -> None:
    totals, scores = population.totals, population.scores[generation % 2]
    feasible = penalise(scores, genetics.near_enough, genetics.adaptive, totals)
    build_wheel(totals, genetics.sharpness, genetics.best_multiple, population.wheel)
    rank_best(totals, population.best)
    mean = 0.0
    for total in totals:
        mean += total / len(totals)
    record = population.history[generation]
    record[0], record[1], record[2] = totals[population.best[0]], mean, feasible
