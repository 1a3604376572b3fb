"""From a table of every chain that was read, choose those to fit, and give each a cluster and a side."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from protmml._arrays import Ints
from protmml.datasets.labels import Label, Labels, is_held_out
from protmml.datasets.sequence_clusters import cluster_sequences, has_sequence
from protmml.structures.identical import identical_rows
from protmml.structures.io.names import unnumbered

KEPT = "kept"
HELD_OUT_IDENTITY = 0.4  # no held-out chain has a training relative this close
_SPLITS = ("cluster", "fold", "domain")  # what may decide a chain's side, the best first

Progress = Callable[[int, int], None]


def select_chains(
    chains: pd.DataFrame, labels: Labels, max_identity: float | None, progress: Progress
) -> pd.DataFrame:
    """Return the chains with their `status`, `group`, `cluster`, `held_out` and `split_by`.

    The given table has `domain`, `chain`, `sequence`, `fingerprint`, `residues` and `resolution`, and the
    source's own `sccs` and `group`. A chain that `max_identity` removes names the one kept in `similar_to`.
    """
    chains = chains.reset_index(drop=True)
    best = chains.index.to_numpy()
    if max_identity is not None:
        ranked = chains.sort_values(["resolution", "residues"], ascending=[True, False], kind="stable")
        ranked["best"] = ranked.index[_first_relatives(ranked, max_identity, progress)]
        best = ranked["best"].sort_index().to_numpy()
    is_kept = best == chains.index

    given = (chains[name].tolist() for name in ("domain", "sccs", "group", "chain"))
    found = pd.DataFrame(map(labels.of, *given), columns=Label._fields)
    named = chains[is_kept & (chains["domain"] != "")]
    ranks = found["split_by"][named.index].map(_SPLITS.index)
    if ranks.nunique() > 1 or (ranks == _SPLITS.index("domain")).any():
        are_unrelated = max_identity is not None and max_identity <= HELD_OUT_IDENTITY
        first = named.index[
            _first_relatives(named, 1 if are_unrelated else HELD_OUT_IDENTITY, progress, True)
        ]
        is_real = named["sequence"].map(has_sequence).to_numpy(bool)
        domains = chains["domain"][first].map(unnumbered).to_numpy()
        # A cluster's side is that of its first domain, so an entry's chains stay together where they can.
        own = pd.DataFrame(index=named.index).assign(
            held_out=list(map(is_held_out, domains)),
            split_by=np.where(is_real, "sequence cluster", "domain"),
            key=np.where(is_real, _names(chains)[first], domains),
        )
        rest = own[ranks == _SPLITS.index("domain")]
        found.loc[rest.index, own.columns] = rest
        leaders = _leaders(named, ranks, first.to_numpy())
        found.loc[named.index, own.columns] = found.loc[leaders, own.columns].set_axis(named.index)
    return chains.assign(
        status=np.where(is_kept, KEPT, "max_identity"),
        group=found["group"],
        cluster=found["key"].to_numpy()[best],
        held_out=(found["held_out"] & is_kept & (chains["domain"] != "")).astype(int),
        split_by=found["split_by"].where(chains["domain"] != "", ""),
        similar_to=np.where(is_kept, "", _names(chains)[best]),
    )


def _leaders(chains: pd.DataFrame, ranks: "pd.Series[int]", clusters: Ints) -> Ints:
    """Return the row from which each chain takes its label. A relative's wins if it is earlier in `_SPLITS`.

    Among several such relatives, a copy is preferred, then a chain with the same sequence, then the first.
    """
    rows, rank = chains.index.to_numpy(), ranks.to_numpy()
    best = ranks.groupby(clusters).transform("min").to_numpy()
    leaders = rows.copy()
    if (rank == best).all():
        return leaders
    copies = np.arange(len(rows))
    for places in identical_rows(chains["fingerprint"].tolist()):
        copies[places] = places[0]
    candidates = pd.Series(np.where(rank == best, rows, np.nan))
    for closer in (clusters, chains["sequence"].to_numpy(), copies):
        nearest = candidates.groupby([clusters, closer]).transform("first").to_numpy()
        is_led = (rank > best) & ~np.isnan(nearest)
        leaders[is_led] = nearest[is_led]
    return leaders


def _names(chains: pd.DataFrame) -> np.ndarray:
    """Return each chain's domain, with its id if the domain has other chains."""
    has_others = chains["domain"].duplicated(keep=False)
    return np.where(has_others, chains["domain"] + "_" + chains["chain"], chains["domain"])


def _first_relatives(chains: pd.DataFrame, identity: float, progress: Progress, whole: bool = False) -> Ints:
    """Return, for each chain, the index of the first chain in its cluster.

    Chains with no sequence are related only to their copies and, with `whole`, to the rest of their domain.
    """
    sequences = chains["sequence"].tolist()
    first = cluster_sequences(sequences, identity, progress=progress)
    blank = chains.reset_index()[[not has_sequence(sequence) for sequence in sequences]]
    if blank.empty:
        return first
    from scipy.cluster.hierarchy import DisjointSet  # slow to import, and seldom needed

    linked: list[Sequence[int]] = [
        blank.index[rows] for rows in identical_rows(blank["fingerprint"].tolist())
    ]
    if whole:
        linked += blank.groupby(blank["domain"].map(unnumbered)).groups.values()
    clusters = DisjointSet(blank.index)
    for rows in linked:
        for row in rows[1:]:
            clusters.merge(rows[0], row)
    for rows in map(list, clusters.subsets()):
        first[rows] = min(rows)
    return first
