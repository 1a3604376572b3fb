import tracemalloc
from unittest import mock

import numpy as np
import pytest
from Bio.Align import PairwiseAligner, substitution_matrices

from protmml.datasets import sequence_clusters
from protmml.datasets.local_alignment import align_locally
from protmml.datasets.sequence_clusters import cluster_sequences, has_sequence

AMINO_ACIDS = list("ACDEFGHIKLMNPQRSTVWY")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def protein(rng, length=200):
    return "".join(rng.choice(AMINO_ACIDS, length))


def mutant(rng, sequence, identity):
    letters = list(sequence)
    for i in rng.permutation(len(letters))[round(identity * len(letters)) :]:
        letters[i] = rng.choice([letter for letter in AMINO_ACIDS if letter != letters[i]])
    return "".join(letters)


def clusters(sequences, identity=0.4):
    return cluster_sequences(sequences, identity).tolist()


@pytest.mark.parametrize(
    ("identity", "expected"),
    [(0, [0, 1, 1, 1, 1]), (0.4, [0, 1, 1, 1, 1]), (0.9, [0, 1, 2, 1, 1]), (1, [0, 1, 2, 3, 1])],
)
def test_identity_decides_what_is_joined(rng, identity, expected):
    a = protein(rng)
    assert clusters([protein(rng), a, mutant(rng, a, 0.6), mutant(rng, a, 0.95), a], identity) == expected


def test_placeholders_stand_alone_and_equal_peptides_do_not():
    placeholders = ["A" * 80, "G" * 80, "X" * 80, "AAGAX" * 20, ""]
    assert not any(map(has_sequence, placeholders))
    assert clusters([*placeholders, *placeholders, "YGGFL", "RPPGF", "YGGFL"]) == [*range(12), 10]
    assert clusters([]) == []


def test_families_are_found_in_any_order(rng):
    founders = [protein(rng, length) for length in rng.integers(100, 200, 20)]
    sequences = [s for a in founders for s in (a, mutant(rng, a, 0.45), mutant(rng, a, 0.45))]
    for order in (np.arange(60), rng.permutation(60)):
        families = (order // 3).tolist()
        assert clusters([sequences[i] for i in order]) == [families.index(f) for f in families]


def test_links_near_the_threshold_do_not_depend_on_order(rng):
    a = protein(rng, 80)
    sequences = np.array([mutant(rng, a, 0.8) for _ in range(60)])
    order = rng.permutation(60)
    before = cluster_sequences(sequences.tolist(), 0.7)[order]
    after = cluster_sequences(sequences[order].tolist(), 0.7)
    assert 5 < len(set(after)) < 55
    assert np.array_equal(before[:, None] == before, after[:, None] == after)


def test_missing_loops_and_fragments_join_but_a_shared_half_does_not(rng):
    a = protein(rng, 300)
    sequences = [a, a[:60] + a[85:170] + a[200:], a[100:160], protein(rng, 150) + a[150:]]
    assert clusters(sequences, 0.95) == [0, 0, 0, 3]


def test_unknown_residues_do_not_match(rng):
    a = "".join(protein(rng, 7) + "XXX" for _ in range(20))
    assert clusters([a, a + "W"], 0.6) == [0, 0]
    assert clusters([a, a + "W"], 0.8) == [0, 1]
    assert clusters(["XXXXXU", "HHHHHH", "QQQQQQQ"]) == [0, 1, 2]


@pytest.mark.parametrize("shared", ["MGSSHHHHHHSSGLVPRGSHM", "Q" * 60, "GGGGS" * 12, "GPP" * 20, "X" * 60])
def test_tags_and_repeats_link_nothing(rng, shared):
    sequences = [shared, *(shared + protein(rng, length) for length in range(12, 100, 8))]
    assert clusters(sequences) == list(range(len(sequences)))


@pytest.mark.parametrize(("identity", "count"), [(0.4, 1), (0.98, 200)])
def test_a_large_family_needs_few_alignments(rng, identity, count):
    a = protein(rng, 60)
    with mock.patch.object(sequence_clusters, "align_locally", wraps=align_locally) as align:
        assert len(set(clusters([mutant(rng, a, 0.85) for _ in range(200)] * 5, identity))) == count
    assert align.call_count <= 3 * 200


def test_long_chains_are_aligned_in_pieces(rng, monkeypatch):
    monkeypatch.setattr(sequence_clusters, "PIECE", 200)
    a = protein(rng, 2000)
    sequences = [a, mutant(rng, a[:900] + a[950:], 0.7)]
    tracemalloc.start()
    found = clusters(sequences, 0.65)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found == [0, 0]
    assert peak < 2000**2


@pytest.mark.parametrize("length", [8, 32, 33, 120, 500])
def test_alignments_are_among_biopythons_best(rng, length):
    letters = sequence_clusters.LETTERS
    scores = substitution_matrices.load("BLOSUM62").select(letters)
    peer = PairwiseAligner(mode="local", substitution_matrix=scores, open_gap_score=-11, extend_gap_score=-1)
    for _ in range(40):
        a = protein(rng, length)
        cut, stop = sorted(rng.integers(1, length, 2))
        a, b = rng.permutation([a, mutant(rng, a[:cut] + a[stop:], rng.uniform(0.3, 0.9))]).tolist()
        coded = (np.array([list(map(letters.index, each))] * 2, np.uint8) for each in (a, b))
        best = [
            (x.score, (n := x.counts()).identities, n.identities + n.mismatches, np.ptp(x.coordinates[0]))
            for x in peer.align(a, b)
        ]
        assert align_locally(*coded, np.array(scores, np.int8)) in best


def test_progress_rises_to_its_total(rng):
    a, calls = protein(rng), []
    cluster_sequences([mutant(rng, a, 0.9) for _ in range(5)], progress=lambda *call: calls.append(call))
    assert calls == sorted(calls)
    assert calls[0][0] < calls[-1][0] == calls[-1][1]


@pytest.mark.parametrize("identity", [-0.1, 40, float("nan")])
def test_identity_is_a_fraction(identity):
    with pytest.raises(ValueError, match="from 0 to 1"):
        clusters(["YGGFL"], identity)
