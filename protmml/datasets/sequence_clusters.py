"""Clusters of related sequences: shared words propose pairs, and a local alignment decides."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from Bio.Align import substitution_matrices
from numpy.lib.stride_tricks import sliding_window_view

from protmml._arrays import Ints
from protmml.datasets.local_alignment import align_locally

COVERAGE = 0.8
MIN_OVERLAP = 40  # residues; a shorter match, such as a tag, must cover both chains
MIN_SCORE = 70  # about 32 bits; short unrelated chains reach 40% identity by chance
MAX_FAILURES = 3  # skip a pair if both sequences have failed this many alignments, to keep time linear
PIECE = 1000  # residues aligned at once, which bounds the memory and the score

# Spaced seeds. A word is the nine residues at the places marked 1, with similar amino acids treated as one.
SEEDS = """111111111 1101101100111 10110010111011 111001010011011 1100110001101101 1010101101010011
    11101110111 110101100101011 100110110011011 11110010010111""".split()  # noqa: SIM905
SIMILAR = ("X", "A", "C", "DN", "EQ", "FWY", "G", "H", "ILMV", "KR", "P", "ST")
LETTERS = "".join(SIMILAR)
_CODES = bytes(max(LETTERS.find(chr(byte)), 0) for byte in range(256))  # anything else is X
_EVERY_KIND = np.uint32(2**32 - 1)
WINDOW = 40  # residues around a word that are compared without gaps
MIN_WINDOW_SCORE = 42
BLOCK = 4_000  # words at once, so that their windows stay in the processor's cache


def has_sequence(sequence: str) -> bool:
    """Return whether a chain has a real sequence, and not only the placeholders ALA, GLY and X."""
    return bool(set(sequence) - set("AGX"))


def cluster_sequences(
    sequences: Sequence[str],
    identity: float = 0.4,
    *,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Ints:
    """Return, for each sequence, the index of the first member of its cluster.

    Two sequences are linked if a significant local alignment spans 80% of the shorter, and at least
    `identity` of its pairs of residues are identical. Clusters are the connected components. An identity
    of 1 joins only equal sequences. `progress` is told how many candidate pairs are done, and their total.
    """
    if not 0 <= identity <= 1:
        raise ValueError(f"identity must be from 0 to 1, not {identity}")
    # Sorted, so that the order of the input changes nothing.
    distinct = sorted(set(filter(has_sequence, sequences)))
    labels = _components(distinct, identity, progress) if distinct and identity < 1 else range(len(distinct))
    label_of = dict(zip(distinct, labels, strict=True))
    first: dict[int, int] = {}
    return np.array(
        [first.setdefault(label_of[s], i) if s in label_of else i for i, s in enumerate(sequences)], int
    )


def _components(sequences: list[str], identity: float, progress: Callable[[int, int], None]) -> list[int]:
    """Align the likeliest pairs first, and return a label that linked sequences share."""
    scores = np.array(substitution_matrices.load("BLOSUM62").select(LETTERS), np.int8)
    sizes, gap = list(map(len, sequences)), "X" * WINDOW
    text = (gap + gap.join(sequences) + gap).encode("ascii", "replace")
    codes = np.frombuffer(text.translate(_CODES), np.uint8)
    masked = np.where(_is_low_complexity(codes, sizes), np.uint8(0), codes)
    starts = np.cumsum(np.add(sizes, WINDOW)) - sizes
    coded = [np.array([masked[at : at + n], codes[at : at + n]]) for at, n in zip(starts, sizes, strict=True)]
    pairs = _candidates(masked, sizes, scores)
    parent, failures = list(range(len(sequences))), [0] * len(sequences)

    def root(i: int) -> int:  # SciPy's DisjointSet takes longer to import than a small set takes to cluster
        while parent[i] != i:
            parent[i] = parent[parent[i]]
            i = parent[i]
        return i

    for done, (i, j) in enumerate(zip(*pairs.tolist(), strict=True)):
        if root(i) == root(j) or min(failures[i], failures[j]) >= MAX_FAILURES:
            continue
        progress(done, pairs.shape[1])
        i, j = (j, i) if sizes[j] < sizes[i] else (i, j)
        if _are_related(coded[i], coded[j], scores, identity):
            parent[root(j)] = root(i)
        else:
            failures[i] += 1
            failures[j] += 1
    progress(pairs.shape[1], pairs.shape[1])
    return [root(i) for i in range(len(sequences))]


def _is_low_complexity(codes: Ints, sizes: list[int]) -> np.ndarray:
    """Return which codes lie in five or more of one kind, or in twelve of at most four kinds.

    `codes` has sequences of these sizes, with a gap of `WINDOW` round each.
    """
    runs = np.column_stack([np.full(len(sizes) + 1, WINDOW), [*sizes, 0]]).ravel()
    kinds = np.where(np.repeat(np.arange(len(runs)) % 2 == 0, runs), _EVERY_KIND, np.uint32(1) << codes)
    is_low = np.zeros(len(codes), bool)
    for length, most_kinds in (5, 1), (12, 4):
        count = len(codes) - length + 1
        present = np.bitwise_or.reduce(sliding_window_view(kinds, count))
        firsts = np.flatnonzero(np.bitwise_count(present) <= most_kinds)
        for offset in range(length):
            is_low[firsts + offset] = True
    return is_low


def _are_related(short: Ints, long: Ints, scores: Ints, identity: float) -> bool:
    """Return whether two sequences are linked. Each is (2, n): its masked codes, and its own."""
    size = short.shape[1]
    piece, identical, pairs, span = math.ceil(size / math.ceil(size / PIECE)), 0, 0, 0
    for start in range(0, size, piece):
        score, *counts = align_locally(np.ascontiguousarray(short[:, start : start + piece]), long, scores)
        if score >= MIN_SCORE:
            identical, pairs, span = identical + counts[0], pairs + counts[1], span + counts[2]
    return (
        span >= max(COVERAGE * size, min(COVERAGE * long.shape[1], MIN_OVERLAP))
        and identical / pairs >= identity
    )


def _candidates(codes: Ints, sizes: list[int], scores: Ints) -> Ints:
    """Return the pairs worth aligning, (2, pairs), best first.

    Each word is compared only with the next in sorted order, so a common word costs no more than a rare one.
    """
    reduced = np.repeat(np.arange(len(SIMILAR), dtype=np.uint8), [len(group) for group in SIMILAR])[codes]
    owner = np.repeat(np.arange(len(sizes), dtype=np.int32), np.add(sizes, WINDOW))
    windows, places = sliding_window_view(codes, WINDOW), np.flatnonzero(codes)
    keys, pairs = np.empty_like(places), np.empty(0, np.int64)
    totals: np.ndarray = np.empty(0)
    for seed in SEEDS:
        for start in range(0, len(places), BLOCK):
            block = places[start : start + BLOCK]
            words: Ints = np.zeros_like(block)
            for offset in np.flatnonzero(list(map(int, seed))):
                words = words * len(SIMILAR) + reduced[offset:][block]
            keys[start : start + BLOCK] = words * len(codes) + block
        keys.sort()  # by word, and then by place
        found, weights = [pairs], [totals]
        for start in range(0, len(keys), BLOCK):
            block = keys[start : start + BLOCK + 1] % len(codes)
            rows = windows[block - (WINDOW - len(seed)) // 2]
            score = scores.take(rows[:-1] * np.uint16(len(LETTERS)) + rows[1:]).sum(axis=1)
            high = np.flatnonzero(score >= MIN_WINDOW_SCORE)
            i, j = owner[block[high]], owner[block[high + 1]]
            found.append((np.minimum(i, j) * np.int64(len(sizes)) + np.maximum(i, j))[i != j])
            weights.append(score[high][i != j])
        pairs, which = np.unique(np.concatenate(found), return_inverse=True)
        totals = np.bincount(which, np.concatenate(weights))
    return np.array(np.divmod(pairs[np.argsort(-totals, kind="stable")], len(sizes)))
