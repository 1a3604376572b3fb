"""Score structures under a null model, by chain and by residue."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from protmml._arrays import Floats
from protmml._threads import streamed_map
from protmml.null.accuracy import EPSILON
from protmml.null.files import at_accuracy
from protmml.null.model import NullModel
from protmml.null.scoring.arrays import loaded
from protmml.null.scoring.direction_tables import scored_tables
from protmml.null.scoring.inputs import Inputs, inputs_of
from protmml.null.scoring.scored import Scored
from protmml.null.scoring.unseen import noting_unseen
from protmml.ready_made import EXAMPLE_CHAINS
from protmml.structures import ReadOptions, Structure
from protmml.structures.chains import Chains
from protmml.structures.problems import reviewed

if TYPE_CHECKING:
    import pandas as pd


def reference_of(model: NullModel) -> Floats:
    """Return the ascending bits per residue that set the percentiles: the model's own, or the example's."""
    if model.reference is not None:
        return model.reference
    batches = scored_batches(model.at(EPSILON), inputs_of(EXAMPLE_CHAINS, ReadOptions()))
    return np.sort(np.concatenate([scored.bits_per_residue for _, scored in batches]))


def scored_batches(model: NullModel, inputs: Inputs) -> Iterator[tuple[list[Structure], Scored]]:
    """Read and score the inputs, a batch at a time. Each comes with the structures that it was read from."""
    if inputs.tables:
        for scored in scored_tables(model, inputs.tables):
            yield [], scored
        return

    def score_batch(batch: list[Structure]) -> tuple[list[Structure], Scored]:
        chains = Chains.from_structures(batch)
        return batch, Scored(model, chains, model.bits(chains))

    yield from streamed_map(score_batch, reviewed(noting_unseen(model, inputs.structures)))


def score(
    model: NullModel | str | Path,
    source: Any,
    *,
    per_residue: bool = False,
    secondary: bool = False,
    sequence: str | Sequence[str] | None = None,
    breaks: str = "split",
    include: Iterable[str] = (),
    exclude: Iterable[str] = (),
    chains: Iterable[str] = (),
    min_plddt: float | None = None,
    predicted: bool = False,
    all_models: bool | None = None,
    topology: Any = None,
    accuracy: float | None = None,
) -> "pd.DataFrame":
    """Return the cost in bits of each chain, or each residue, under a null model.

    Parameters
    ----------
    model : str, path or null model
        The name of a ready-made model, a model file, or what `load_null` returned.
    source : path, structure, array, DataFrame, or a list of one of these
        Files, folders or archives; Bio.PDB, gemmi or biotite structures; or C-alpha coordinates in Å, as
        (n, 3), (frames, n, 3) or a list of (n, 3) arrays. A NaN or masked row is a missing residue.
        Or trajectories: files with their `topology`, or the objects of MDAnalysis or MDTraj.
        Or tables of directions, as files or DataFrames, which give no `chain_bits` or `secondary`.
    per_residue : bool, default False
        Give a row for each residue that ends a 4-mer, in place of one for each chain.
    secondary : bool, default False
        Add each chain's `sequence`, and its `secondary` structure as a string of H, E and C.
    sequence : str or list of str, optional
        The one-letter codes of an array's residues: one string for all frames, or one for each.
    breaks : {"split", "drop-chain"}, default "split"
        Cut a chain at each break, or drop the whole chain.
    include, exclude : list of str, optional
        Shell patterns that choose among files.
    chains : list of str, optional
        The ids of the chains to read. The default is all.
    min_plddt : float, optional
        Drop the residues of a predicted structure that are less confident than this, from 0 to 100.
    predicted : bool, default False
        Say that structures whose header shows no experiment are predictions, whose B-factors are pLDDT.
    all_models : bool, optional
        Score every model of a structure, not only the first. That is the default with trajectories. The
        frames of an array are always all scored.
    topology : path or list of paths, optional
        The file that names the atoms of XTC, TRR, DCD or NetCDF files: one for all, or one for each path.
    accuracy : float, optional
        ε, the accuracy in Å to which each C-alpha is stated, up to 2. The default is 0.001, or that of the
        run that fitted the model.

    Returns
    -------
    pandas.DataFrame
        For each chain: `domain` and `chain`; `directions`, the number of 4-mers; their cost, as `bits` and
        `bits_per_residue`; `saving` and `saving_per_residue` over the uniform model; `percentile`, the share
        of real domains that cost less per residue; `r_bits`, the cost of the bond lengths; `chain_bits`, the
        cost of every atom and break; and `source`, `residues` and `breaks`.

        For each residue: `domain`, `chain`, `segment`, `residue`, `aa`, `r` in Å, `theta` and `phi` in
        degrees, `bits`, `saving`, `r_bits`, the likeliest `state` from 1, and `secondary`.

        With `all_models`, or several frames, either table ends in `model`.

    Raises
    ------
    InputError
        If the model cannot be read, or `source` has no usable chain. Other bad files give an InputWarning.

    See Also
    --------
    bits : The residues' costs as an array, with far less overhead.
    check : Which residues to look at, and a score that does not depend on the fold.

    References
    ----------
    P. Kasarapu (2015). Modelling of directional data using Kent distributions. arXiv:1506.08105.

    Examples
    --------
    An ideal helix is cheap, and its mirror image is not.

    >>> import numpy as np
    >>> import protmml
    >>> turn = np.radians(100) * np.arange(20)
    >>> helix = np.column_stack([2.3 * np.cos(turn), 2.3 * np.sin(turn), 1.5 * np.arange(20)])
    >>> scores = protmml.score("scop40-kent", [helix, helix * [1, 1, -1]])
    >>> scores[["model", "residues", "directions", "bits_per_residue"]].round(1)
       model  residues  directions  bits_per_residue
    0      1        20          17              19.9
    1      2        20          17              28.9
    """
    import pandas as pd

    from protmml.tables.reader import concat_tables

    model = at_accuracy(loaded(model), accuracy)
    options = ReadOptions(breaks, include, exclude, chains, min_plddt, all_models)  # type: ignore[arg-type]
    options = replace(options, predicted=predicted, topology=topology)
    batches = scored_batches(model, inputs_of(source, options, sequence=sequence, secondary=secondary))
    if per_residue:
        return concat_tables(scored.residue_table() for _, scored in batches).reset_index(drop=True)
    reference = reference_of(model)
    tables = [pd.DataFrame(scored.chain_columns(reference, secondary)) for _, scored in batches]
    return pd.concat(tables, ignore_index=True)
