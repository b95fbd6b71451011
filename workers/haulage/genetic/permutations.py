"""Operators on chromosomes whose segments are each an order of 0, 1, 2 and so on."""

import numpy as np
from numpy.typing import NDArray

from haulage.core.jit import kernel
from haulage.core.jit.random import RandomState, between, two_between
from haulage.genetic.encoding import Rows

Genes = NDArray[np.int32]
Marks = NDArray[np.bool_]  # scratch, as long as a segment or longer


@kernel
def complete_from(child: Genes, mate: Genes, start: int, stop: int, read_from: int, kept: Marks) -> None:
    """Keeps `child[start:stop]`, and puts the other genes after it in the mate's order. Both wrap around."""
    size = len(child)
    for at in range(size):
        kept[child[at]] = start <= at < stop
    write = stop
    for read in range(read_from, read_from + size):
        gene = mate[read % size]
        if not kept[gene]:
            child[write % size] = gene
            write += 1


@kernel
def order_crossover(rng: RandomState, genes: Genes, rows: Rows, mates: Rows, size: int, kept: Marks) -> None:
    """Davis's OX on the first `size` genes: a run of the first parent's stays in place."""
    for index in range(len(rows)):
        first, last = two_between(rng, 0, size)
        child, mate = genes[rows[index]][:size], genes[mates[index]][:size]
        complete_from(child, mate, first, last + 1, last + 1, kept)


@kernel
def one_cut_crossover(
    rng: RandomState, genes: Genes, rows: Rows, mates: Rows, segments: Rows, kept: Marks
) -> None:
    """In each segment, the first parent's genes up to a cut, and then the rest in the mate's order."""
    for index in range(len(rows)):
        for segment in range(len(segments) - 1):
            start, stop = segments[segment], segments[segment + 1]
            child, mate = genes[rows[index]][start:stop], genes[mates[index]][start:stop]
            complete_from(child, mate, 0, between(rng, 1, len(child)), 0, kept)


@kernel
def swap_mutation(rng: RandomState, genes: Genes, rows: Rows, segments: Rows) -> None:
    """In each segment, two genes change places."""
    for row in rows:
        for segment in range(len(segments) - 1):
            first, second = two_between(rng, segments[segment], segments[segment + 1])
            genes[row, first], genes[row, second] = genes[row, second], genes[row, first]
