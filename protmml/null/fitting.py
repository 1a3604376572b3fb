"""Fit a null model of any kind."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from protmml import _threads
from protmml.mixture.problem import SearchTrace, Step
from protmml.null import ALGORITHM_VERSION
from protmml.null.accuracy import EPSILON
from protmml.null.bond_lengths import BondLengthModel, fit_bond_lengths
from protmml.null.corpus import Corpus
from protmml.null.kinds import KINDS
from protmml.null.model import FitContext, NullModel
from protmml.storage.checkpoints import CheckpointFile

_SECONDS_BETWEEN_SAVES = 2.0  # a stage of a small search can take less time than saving it


def fit_null(
    kind: str,
    corpus: Corpus,
    *,
    seed: int = 0,
    threads: int | None = 1,
    progress: Callable[[Step], None] | None = None,
    checkpoint: Path | None = None,
    bond_lengths: BondLengthModel | None = None,
    start: NullModel | None = None,
) -> NullModel:
    """Fit the kind of that name to the corpus.

    `bond_lengths`, and `start` for a kind that starts from another, are fitted here unless they are given.
    The model does not depend on `threads`, nor on whether the search went on from `checkpoint`.
    """
    record = KINDS[kind]
    with _threads.threads(threads):
        if record.starts_from and not start:
            start = fit_null(
                record.starts_from,
                corpus,
                seed=seed,
                threads=threads,
                progress=progress,
                bond_lengths=bond_lengths,
            )
            bond_lengths = start.bond_lengths
        start = start and start.at(EPSILON)
        key = f"{kind} {corpus.fingerprint()} {seed} {ALGORITHM_VERSION} {start and start.length}"
        saved = CheckpointFile(checkpoint, key, _SECONDS_BETWEEN_SAVES) if checkpoint else None
        model = record.model_class.fit(record, FitContext(corpus, seed, SearchTrace(progress), saved, start))
        return replace(model, bond_lengths=bond_lengths or fit_bond_lengths(corpus))
