"""SCOP domains, pairs of them, and the experts' alignments."""

import itertools
import tarfile
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
from Bio.Align import PairwiseAligner

from protmml.datasets.labels import is_held_out
from protmml.structures import Chains, ReadOptions, read_structures
from protmml.structures.chains import amino_acid_letters
from scripts.fit_ready_models import read_scop40

_WORD, _CLOSEST = 4, 20  # residues in a word, and how many domains that share most words are aligned
_SAME_FAMILY = 70  # the BLOSUM62 score above which a local alignment shows a relative


def read_domains(data):
    """Return a table of the SCOP domains, with each one's `chain`, its ranks and whether it is `held_out`."""
    chains, rows = read_scop40(data / "scop40-directions.tsv.gz", data / "scop40-sequences.tsv.gz")
    table = rows[["domain", "sccs"]].astype(str).reset_index(drop=True)
    for depth, rank in enumerate(("class", "fold", "superfamily"), 1):
        table[rank] = table["sccs"].str.split(".").str[:depth].str.join(".")
    parts = zip(chains.split_by_chain(chains.xyz), chains.split_by_chain(chains.sequence), strict=True)
    table["chain"] = np.fromiter(itertools.starmap(Chains.from_coordinates, parts), object)
    return table.assign(residues=chains.sizes, held_out=table["fold"].map(is_held_out))


def pairs_by_superfamily(domains):
    """Yield each superfamily's (k, 2) pairs of domains, and whether each spans two families."""
    for _, group in domains.groupby("superfamily"):
        if len(group) > 1:
            places, families = np.column_stack(np.triu_indices(len(group), 1)), group["sccs"].to_numpy()
            yield group.index.to_numpy()[places], families[places[:, 0]] != families[places[:, 1]]


def draw_relatives(domains, most, rng):
    """Draw at most `most` pairs from each superfamily, and shuffle them. Remote pairs are favoured."""
    pairs = [
        rng.choice(own, min(most, len(own)), replace=False, p=(1 + 3 * is_remote) / np.sum(1 + 3 * is_remote))
        for own, is_remote in pairs_by_superfamily(domains)
    ]
    return rng.permutation(np.concatenate(pairs)).tolist()


def draw_unrelated(domains, count, rng, damping=0.0):
    """Draw pairs that share a class but not a fold. With a `damping` of 1, every fold is as likely."""
    weights = domains.groupby("fold")["fold"].transform("size").to_numpy() ** -damping
    places = rng.choice(len(domains), (20 * count, 2), p=weights / weights.sum())
    classes, folds = (domains[rank].factorize()[0][places] for rank in ("class", "fold"))
    is_wanted = (classes[:, 0] == classes[:, 1]) & (folds[:, 0] != folds[:, 1])
    return domains.index.to_numpy()[places[is_wanted][:count]].tolist()


class ExpertPair(NamedTuple):
    """Two chains, and the residues that an expert matched."""

    collection: str  # malidup or malisam
    first: Chains
    second: Chains
    matches: np.ndarray  # (k, 2) from 0


def read_expert_pairs(data):
    """Return the pairs of alignments.tar.xz."""
    path, pairs = data / "alignments.tar.xz", []
    structures = {each.domain: each for each in read_structures(path, ReadOptions(keep_short=True))}
    with tarfile.open(path) as archive:
        tables = {x.name: archive.extractfile(x).read().decode() for x in archive if x.name.endswith(".tsv")}
    for name, text in sorted(tables.items()):
        *_, collection, stem = name.removesuffix(".tsv").split("/")
        chains = [Chains.from_structures([structures[f"{stem}-{k}"]]) for k in (1, 2)]
        first, second = ({number: i for i, number in enumerate(x.residues["number"])} for x in chains)
        rows = [line.split() for line in text.splitlines()[1:]]
        matches = [(first[a], second[b]) for a, b in rows if a in first and b in second]
        pairs.append(ExpertPair(collection, *chains, np.array(matches, np.int32)))
    return pairs


def in_held_out_folds(pairs, domains):
    """Return whether either chain of each expert pair has its closest sequence in a held-out fold."""

    def words(sequence):
        return {sequence[k : k + _WORD] for k in range(len(sequence) - _WORD + 1)}

    sequences, holders = [amino_acid_letters(chain.sequence) for chain in domains["chain"]], defaultdict(list)
    for place, sequence in enumerate(sequences):
        for word in words(sequence):
            holders[word].append(place)
    aligner = PairwiseAligner(scoring="blastp", mode="local")

    def is_held(chain):
        own = amino_acid_letters(chain.sequence)
        shared = Counter(place for word in sorted(words(own)) for place in holders[word])
        score, place = max((aligner.score(own, sequences[k]), k) for k, _ in shared.most_common(_CLOSEST))
        return score > _SAME_FAMILY and domains["held_out"].iloc[place]

    return np.array([is_held(pair.first) or is_held(pair.second) for pair in pairs])
