"""Moves and an algorithm of one's own. Name them as `examples/ideas.py:swap_at_break`."""

import numpy as np

import mobdsp
from mobdsp import kit


@mobdsp.move
def swap_at_break(first, second):
    """Exchange all that follows the first duty's longest gap."""
    if len(first.legs) < 2:
        return None
    cut = np.argmax(first.start[1:] - first.end[:-1]) + 1
    other = np.searchsorted(second.start, first.end[cut - 1])
    return (first.legs[:cut], second.legs[other:]), (second.legs[:other], first.legs[cut:])


@mobdsp.move
def swap_window(first, second):
    """Exchange the legs that start within a random window of up to three hours."""
    begin = first.start[np.random.randint(len(first.legs))]
    end = begin + np.random.randint(1, 180)
    a, b = np.searchsorted(first.start, begin), np.searchsorted(first.start, end)
    c, d = np.searchsorted(second.start, begin), np.searchsorted(second.start, end)
    return (
        np.concatenate((first.legs[:a], second.legs[c:d], first.legs[b:])),
        np.concatenate((second.legs[:c], first.legs[a:b], second.legs[d:])),
    )


@kit.algorithm
def semo(run, batch=kit.parameter(100, "Children at once.", low=1, tune=(10, 1000), log=True)):
    """The simple evolutionary multi-objective optimiser: mutate random members of the archive."""
    run.evaluate(run.construct(batch))
    for _ in run.generations():
        run.evaluate(run.swap(run.archive.draw(batch)))
