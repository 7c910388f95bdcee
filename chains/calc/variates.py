"""Standard random numbers in single precision, made from the generator's raw words.

NumPy's own take a call to the generator for each number. These take two numbers from each word, and
then only whole-array operations, which is about three times as fast.
"""

import math

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from chains.calc.distribution import Singles

_COARSE = 2**12  # below this, a word's steps are too coarse for a logarithm


def integers(generator: Generator, count: int) -> Singles:
    """Uniform over ±2³¹."""
    return _words(generator, count).view(np.int32).astype(np.float32)


def radii(generator: Generator, count: int) -> Singles:
    """Rayleigh with a scale of 1, with no bound on its tail."""
    words = _words(generator, count)
    squares = words.astype(np.float32)
    squares += 0.5
    squares *= 2.0**-32
    np.log(squares, out=squares)
    if words.min() < _COARSE:
        # An exponential has no memory, so its far tail is a fresh one that starts there.
        far = np.flatnonzero(words < _COARSE)
        squares[far] = math.log(_COARSE / 2**32) - generator.standard_exponential(far.size)
    squares *= -2.0
    return np.sqrt(squares, out=squares)


def normals(generator: Generator, count: int) -> Singles:
    """Standard normal, by Box and Muller's method."""
    pairs = (count + 1) // 2
    radius, angle = radii(generator, pairs), integers(generator, pairs)
    angle *= math.pi / 2**31
    scores = np.empty((2, pairs), dtype=np.float32)
    np.cos(angle, out=scores[0])
    np.sin(angle, out=scores[1])
    scores *= radius
    return scores.reshape(-1)[:count]


def _words(generator: Generator, count: int) -> NDArray[np.uint32]:
    return generator.bit_generator.random_raw((count + 1) // 2).view(np.uint32)[:count]
