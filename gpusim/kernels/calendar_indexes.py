"""What lets a large `Calendar` find its earliest event, and an event by its handle, without a scan."""

from gpusim.kernels.intrinsics import Record, rarely
from gpusim.kernels.primitives import select, to_bits
from gpusim.kernels.python.arrays import Array, empty

NO_EVENT = 2**63 - 1
NO_SLOT = -1


def rank_of(time: float) -> int:
    """An int in the same order, and below `NO_EVENT` even for infinity."""
    bits = to_bits(time + 0.0)
    return bits ^ ((bits >> 63) & NO_EVENT)


class Tournament(Record):
    """Each node has the winner of the two below it, and the leaves are the slots (Knuth, 5.4.1).

    Unlike a heap's, its paths have one length and are known in advance, so they need no branch.
    """

    interchangeable = True

    def __init__(self, leaves: int) -> None:
        self.leaves, self.ranks, self.winners = leaves, empty(2 * leaves, int), empty(2 * leaves, int)

    def clear(self) -> None:
        self.ranks.fill(NO_EVENT)
        self.winners.fill(0)

    def winner(self, height: int) -> int:
        """Among the first 2 ** height slots."""
        return self.winners.at(self.leaves >> height)

    def replay(self, slot: int, rank: int, height: int, handles: Array) -> None:
        node, winner, top = self.leaves + slot, slot, self.leaves >> height
        while True:
            self.ranks.put(node, rank)
            self.winners.put(node, winner)
            if node == top:
                return
            other_rank, other = self.ranks.at(node ^ 1), self.winners.at(node ^ 1)
            loses = other_rank < rank
            if rarely(is_tied := (other_rank == rank) & (rank != NO_EVENT)):
                loses |= is_tied & (handles.at(other) < handles.at(winner))
            rank, winner, node = select(loses, other_rank, rank), select(loses, other, winner), node >> 1


class Directory(Record):
    """Chains the slots whose handles end in the same bits."""

    interchangeable = True

    def __init__(self, size: int) -> None:
        self.size = size
        self.links = empty(2 * size, int)
        """The slot after each slot, and then the first of each chain."""

    def clear(self) -> None:
        self.links.fill(NO_SLOT)

    def add(self, slot: int, handle: int) -> None:
        head = self.size + (handle & (self.size - 1))
        self.links.put(slot, self.links.at(head))
        self.links.put(head, slot)

    def remove(self, handle: int, handles: Array) -> int:
        """The slot that it had, if any."""
        link = self.size + (handle & (self.size - 1))
        while (slot := self.links.at(link)) != NO_SLOT:
            if handles.at(slot) == handle:
                self.links.put(link, self.links.at(slot))
                break
            link = slot
        return slot
