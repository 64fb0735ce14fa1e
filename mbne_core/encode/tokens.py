"""Counts the words of many documents in one pass over their bytes, with no object for any."""

import numpy as np

from mbne_core.numerics.arrays import Array, Ints
from mbne_core.numerics.jit import kernel

SPACE = ord(" ")
ONE = np.uint64(1)
"""Unsigned places are spared the check for a negative index."""


def count_tokens(documents: list[bytes]) -> tuple[list[str], tuple[Array, Ints, Ints]]:
    """documents: UTF-8, with spaces between the words. Words of one byte are skipped.

    Returns the words as they first occur, and the counts, columns and row starts of a CSR matrix.
    """
    text = np.frombuffer(b" ".join([*documents, b""]), np.uint8)
    ends = np.cumsum([len(own) + 1 for own in documents], dtype=np.int64)
    spellings, counts, words, starts = _count(text, ends)
    starts = starts.astype(np.int32 if len(words) < 2**31 else np.int64)
    return spellings.tobytes().decode().split(" ")[:-1], (counts, words, starts)


@kernel
def _count(text: Array, ends: Ints) -> tuple[Array, Array, Ints, Ints]:
    most = len(text) // 3 + 1  # Pages that are never written to cost nothing.
    counts, words = np.empty(most, np.float32), np.empty(most, np.int32)
    starts, spellings = np.zeros(len(ends) + 1, np.int64), np.empty(len(text), np.uint8)
    # Of each word: where its spelling starts, its hash, and its last entry in `counts`.
    firsts, hashes = np.empty(most + 1, np.int64), np.empty(most, np.uint32)
    entries, slots = np.empty(most, np.int64), _slots_of(hashes[:0], 1024)
    firsts[0] = n_words = n_entries = at = 0
    for document in range(len(ends)):
        while len(slots) < 2 * n_words + ends[document] - at:
            slots = _slots_of(hashes[:n_words], 4 * len(slots))
        mask = np.uint32(len(slots) - 1)
        while at < ends[document]:
            # Each word is spelled as if it were new, and stays if it is.
            first = last = np.uint64(firsts[n_words])
            hashed = np.uint32(2166136261)  # FNV-1a.
            while text[np.uint64(at)] != SPACE:
                spellings[last] = byte = text[np.uint64(at)]
                hashed = np.uint32((hashed ^ byte) * np.uint32(16777619))
                at, last = at + 1, last + ONE
            spellings[last], at = SPACE, at + 1
            if last - first <= ONE:
                continue
            slot = hashed & mask
            while slots[slot] >= 0:
                if hashes[np.uint32(slots[slot])] == hashed:
                    own, other = first, np.uint64(firsts[np.uint32(slots[slot])])
                    while own <= last and spellings[own] == spellings[other]:
                        own, other = own + ONE, other + ONE
                    if own > last:
                        break
                slot = np.uint32(slot + ONE) & mask
            if slots[slot] < 0:
                slots[slot], hashes[n_words], entries[n_words] = n_words, hashed, -1
                n_words += 1
                firsts[n_words] = last + ONE
            word = np.uint32(slots[slot])
            if entries[word] < starts[document]:
                entries[word], counts[n_entries], words[n_entries] = n_entries, 0, word
                n_entries += 1
            counts[np.uint64(entries[word])] += 1
        starts[document + 1] = n_entries
    return spellings[: firsts[n_words]], counts[:n_entries], words[:n_entries], starts


@kernel
def _slots_of(hashes: Array, size: int) -> Ints:
    slots = np.full(size, -1, np.int32)
    for word in range(len(hashes)):
        slot = np.int64(hashes[word]) & (size - 1)
        while slots[slot] >= 0:
            slot = (slot + 1) & (size - 1)
        slots[slot] = word
    return slots
