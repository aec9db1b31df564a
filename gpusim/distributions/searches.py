"""Builds the tables that the searches read. The weights are positive, and need not sum to 1."""

from __future__ import annotations

import heapq
import math

import numpy as np

from gpusim.kernels.samplers.searches import AliasSearch, GuidedSearch, HuffmanSearch

# With more steps than outcomes, most look-ups need no search at all.
FEWEST_GUIDE_STEPS = 2**10
GUIDE_STEPS_PER_OUTCOME = 4


def running_sums(terms: np.ndarray) -> np.ndarray:
    """0 and then the partial sums of non-negative terms, with the rounding errors added back."""
    sums = np.r_[0.0, np.cumsum(terms)]
    added = sums[1:] - sums[:-1]
    errors = (sums[:-1] - (sums[1:] - added)) + (terms - added)
    return np.maximum.accumulate(sums + np.r_[0.0, np.cumsum(errors)])


def cumulative(weights: np.ndarray) -> np.ndarray:
    sums = running_sums(weights)
    return sums / sums[-1]


def shares(weights: np.ndarray) -> np.ndarray:
    """Unlike the steps of `cumulative`, these keep the digits of a tiny probability."""
    return weights / running_sums(weights)[-1]


def guided(levels: np.ndarray) -> GuidedSearch:
    """A search of cumulative probabilities. The steps are a power of two, so `u * steps` is exact."""
    steps = max(FEWEST_GUIDE_STEPS, 1 << (GUIDE_STEPS_PER_OUTCOME * len(levels)).bit_length() - 1)
    guide = np.searchsorted(levels[1:], np.minimum(np.arange(steps + 2) / steps, 1.0))
    return GuidedSearch(levels, guide.astype(np.int32), float(steps))


def alias(weights: np.ndarray) -> AliasSearch:
    """Vose's (1991) construction: each short column is topped up from a tall one."""
    heights = (weights * (len(weights) / math.fsum(weights.tolist()))).tolist()
    aliases = list(range(len(heights)))
    short = [i for i, height in enumerate(heights) if height < 1]
    tall = [i for i, height in enumerate(heights) if height >= 1]
    while short and tall:
        taker, giver = short.pop(), tall[-1]
        aliases[taker] = giver
        heights[giver] -= 1 - heights[taker]
        if heights[giver] < 1:
            short.append(tall.pop())
    return AliasSearch(np.array(heights), np.array(aliases, np.int32))


def huffman(weights: np.ndarray) -> tuple[HuffmanSearch, np.ndarray]:
    """The tree with the fewest comparisons on average (Huffman, 1952), and the depth of each outcome."""
    heap = [(weight, -1 - i) for i, weight in enumerate(weights.tolist())]
    heapq.heapify(heap)
    children: list[int] = []
    left_weights: list[float] = []
    while len(heap) > 1:
        (lighter, left), (heavier, right) = heapq.heappop(heap), heapq.heappop(heap)
        heapq.heappush(heap, (lighter + heavier, len(left_weights)))
        children += left, right
        left_weights.append(lighter)
    total, root = heap[0]
    splits, depths = np.zeros(len(weights)), np.zeros(len(weights))
    pending = [(root, 0.0, 0)]
    while pending:
        node, below, depth = pending.pop()
        if node < 0:
            depths[-1 - node] = depth
            continue
        split = below + left_weights[node]
        splits[node] = split / total
        pending += (children[2 * node], below, depth + 1), (children[2 * node + 1], split, depth + 1)
    return HuffmanSearch(splits, np.array(children, np.int32), root), depths
