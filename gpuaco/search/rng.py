"""Counter-based random numbers: a draw depends on its key and counter, never on call order.

The hash is SplitMix64's (Steele, Lea and Flood 2014).
"""

import hashlib

import numpy as np

from gpuaco.jit.decorators import inlined


def key_of(*parts: int | str) -> int:
    """The key of a stream, from the seed, the iteration and whatever else tells it apart."""
    digest = hashlib.blake2b(" ".join(map(str, parts)).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little") >> 1


@inlined
def draw(key: int, counter: int) -> int:
    """63 random bits, fit to be a key in turn."""
    bits = np.uint64(key) + np.uint64(counter + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(1))  # type: ignore[return-value]


def numpy_stream(key: int) -> np.random.RandomState:
    """Make a generator for draws in Python. NumPy keeps its numbers alike in every version."""
    return np.random.RandomState(key % 2**32)


def ant_key(key: int, ant: int) -> int:
    """The key that compiled code and kernels give this ant of a batch."""
    with np.errstate(over="ignore"):
        return int(draw(key, ant))


@inlined
def below(key: int, counter: int, bound: int) -> int:
    """A number from 0 to `bound - 1`, for bounds under 2**31."""
    return ((draw(key, counter) >> 31) * bound) >> 32
