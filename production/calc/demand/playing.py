"""The station's rule in a compiled loop, which also finds what a spare piece would have saved."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chains.calc.distribution import Floats
from production.calc.demand.use import Counts
from shimwright.core.compiled import compiled

UNLIMITED, _OPTION_BITS = 2**48, 12

Indices = NDArray[np.int32]


class NeedOptions(NamedTuple):
    """A row for each need. Need 0 is that of a position with no fit."""

    columns: NDArray[np.uint32]  # of the parts that can serve it, best first; then one too high
    enough: Counts  # the level of a bin beyond which more does not make it a better choice


class Steps(NamedTuple):
    """A row for each run, and a column for each lot of like positions."""

    needs: Indices
    amounts: Indices


class Played(NamedTuple):
    """What a stock came to."""

    waits: NDArray[np.bool_]  # by run: whether any position had to
    helps: Floats  # by part: the chance that a little more of it would save a wait
    taken: Floats  # by need and option: how many are expected to take it


@compiled()
def play_steps(
    stock: Counts,
    steps: Steps,
    runs: Counts,
    first_step: int,
    end: int,
    options: NeedOptions,
    weights: Floats,
    played: Played,
) -> None:
    """Takes from `stock`, which has a row for each of these runs, and fills in `played`.

    A lot that empties its bin goes on with the next choice. With none, it waits for its best.

    What a spare piece would do is found by perturbation analysis. A step that would have taken it
    leaves one more of the size that it did take. Going back from the last step, the spare piece is
    thus worth as much as one of that size, and it saves a wait if the step found nothing.
    """
    (needs, amounts), (columns, enough), (waits, helps, taken) = steps, options, played
    parts, width = stock.shape[1], columns.shape[1]
    log = np.empty((end - first_step + parts, 3), np.uint32)  # the need, the option and the pieces
    saves, levels = np.empty(parts + 1, np.bool_), np.full(parts + 1, -UNLIMITED)
    for row in range(runs.size):
        run, has_waited, count = runs[row], False, np.uint32(0)
        levels[:parts] = stock[row]
        for step in range(first_step, end):
            need, amount = np.uint32(needs[run, step]), np.int64(amounts[run, step])
            while amount and need:
                # The level and the option make one number, so that no branch is mispredicted.
                key = 0
                for option in range(width):
                    level = min(levels[columns[need, option]], enough[need])
                    key = max(key, (level << _OPTION_BITS) - option)
                best = np.uint32(-key & ((1 << _OPTION_BITS) - 1))
                pieces = min(amount, levels[columns[need, best]]) if key else amount
                has_waited |= key == 0
                levels[columns[need, best]] -= pieces
                taken[need, best] += weights[run] * pieces
                log[count, 0], log[count, 1], log[count, 2] = need, best, pieces
                count, amount = np.uint32(count + 1), amount - pieces
        stock[row], waits[row] = levels[:parts], has_waited
        saves[:] = False
        for entry in range(np.int64(count) - 1 if has_waited else -1, -1, -1):
            need, best, pieces = log[entry, 0], log[entry, 1], np.int64(log[entry, 2])
            own = columns[need, best]
            levels[own] += pieces
            most = max(0, min(levels[own], enough[need]))
            worth = saves[own] | (most == 0)
            for option in range(width):
                column = columns[need, option]
                level = min(levels[column] + pieces, enough[need])
                would_win = (level > most) | ((level == most) & (option < best))
                saves[column] = worth if would_win else saves[column]
        for part in range(parts):
            helps[part] += weights[run] * saves[part]
