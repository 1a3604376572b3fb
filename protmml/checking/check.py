"""`protmml.check`: read structures, run every check on them, and judge each chain."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from protmml._arrays import Floats, Ints
from protmml._threads import streamed_map
from protmml.checking import DEFAULT_MODEL
from protmml.checking.calibration import Calibration, backbone_calibration, calibration_of
from protmml.checking.confidence import CONFIDENT, plddt_of
from protmml.checking.copies import first_model_rows
from protmml.checking.evidence import Evidence
from protmml.checking.faults import FAULT_P, Cause, Fault, find_faults
from protmml.checking.handedness import is_d_chain
from protmml.checking.inputs import structures_to_check
from protmml.checking.mirroring import better_versions
from protmml.checking.outliers import OUTLIER_P
from protmml.checking.register import find_shifts
from protmml.checking.results import Checked, ResidueResults
from protmml.checking.tables import CheckTables, chains_table, residues_table, with_models_last
from protmml.checking.unjudged import dropped_by_chain, unjudged_in
from protmml.checking.verdict import Facts, judge
from protmml.checking.width import radius_of, width_of
from protmml.null.model import NullModel
from protmml.null.scoring.arrays import loaded
from protmml.null.scoring.unseen import noting_unseen
from protmml.null.secondary import letters_of
from protmml.structures import ReadOptions, Structure
from protmml.structures.chains import UNKNOWN, Chains
from protmml.structures.problems import reviewed_batches
from protmml.structures.records import Mask
from protmml.structures.traces import LOW_PLDDT, UNREADABLE


def _residue_results(
    evidence: Evidence,
    p: Floats,
    faults: list[Fault],
    shifts: tuple[Ints, Floats],
    plddt: Floats,
    guessed: Floats,
) -> ResidueResults:
    """Return each residue's results, given the p of its geometry alone."""
    scales = 10 ** (2 - np.floor(np.log10(np.fmin(p, 1))).astype(np.int64))  # for three significant digits
    p = np.round(p * scales) / scales
    causes, own_faults = np.where(p < OUTLIER_P, Cause.GEOMETRY.value, 0), np.empty(len(p), object)
    own_faults.fill(())
    for fault in faults:
        causes[fault.row] |= fault.cause.value
        own_faults[fault.row] += (fault,)
        if fault.is_outlier:
            p[fault.row] = np.fmin(p[fault.row], FAULT_P)
    firsts = first_model_rows(evidence.chains)
    return ResidueResults(
        p=p,
        causes=causes,
        faults=own_faults,
        secondary=letters_of(evidence.secondary),
        confidence=evidence.secondary.max(axis=1).round(3),
        shift=shifts[0],
        shift_bits=shifts[1].round(1),
        plddt=plddt.round(2),
        guessed_plddt=guessed.round(2),
        outlier_models=np.bincount(firsts, p < OUTLIER_P)[firsts].astype(int),
    )


def _rounded(z: Floats) -> Floats:
    return z.round(2) + 0.0  # not -0.0


def _facts(
    evidence: Evidence, residues: ResidueResults, faults: list[Fault], is_sure: Mask, **others: Any
) -> list[Facts]:
    """Return the facts of each chain's sure residues. `others` are the remaining fields, by chain."""
    chains, n = evidence.chains, len(is_sure)
    is_faulty, is_joint, steps = np.zeros(n, bool), np.zeros(n, bool), np.zeros(n)
    for fault in faults:
        is_faulty[fault.row] |= fault.is_outlier or fault.cause is Cause.BOND
        is_joint[fault.row] |= fault.is_joint
        steps[fault.row] = max(steps[fault.row], fault.step * fault.is_outlier)
    columns = others | {
        "residues": chains.count_by_chain(is_sure),
        "outliers": chains.count_by_chain(is_sure & residues.is_outlier),
        "least_p": np.fmin.reduceat(np.where(is_sure, residues.p, 1), chains.chain_starts),
        "faults": chains.count_by_chain(is_sure & is_faulty),
        "longest_step": np.maximum.reduceat(steps * is_sure, chains.chain_starts),
        "shifted": chains.count_by_chain(residues.shift != 0),
        "unsure": chains.count_by_chain(~is_sure),
        "unknown": chains.count_by_chain(is_sure & (evidence.aa == UNKNOWN)),
        "pieces": 1 + chains.count_by_chain(is_joint),
        "is_d": is_d_chain(chains),
        "method": chains.table["method"],
        "resolution": chains.table["resolution"],
    }
    return [Facts(*row) for row in zip(*(columns[name] for name in Facts._fields), strict=True)]


def check_chains(
    model: NullModel,
    calibration: Calibration,
    chains: Chains,
    register: bool = False,
    dropped: Sequence[dict[str, int]] = (),
) -> Checked:
    """Run every check on labelled chains. `dropped` has the residues that each lost in reading, by reason."""
    dropped = dropped or [{}] * len(chains.chain_sizes)
    evidence = Evidence.gather(model, chains)
    faults = list(find_faults(evidence.environment))
    plddt, guessed = plddt_of(chains)
    z, is_sure = calibration.z(evidence), ~(plddt < CONFIDENT)
    better_if = better_versions(model, calibration, chains, z)
    # A chain that is mirrored or reversed has no right register.
    shifts = find_shifts(model, evidence, register & is_sure & (np.array(better_if)[chains.chain] == ""))
    residues = _residue_results(evidence, calibration.p(evidence), faults, shifts, plddt, guessed)
    # The short pieces that a least pLDDT leaves are the user's choice, and no fault of the chain.
    is_uncut = np.array([LOW_PLDDT not in each for each in dropped])
    by_sequence = calibration.fold_z(evidence, is_sure)
    fold_z = np.fmax(by_sequence, by_backbone := backbone_calibration().fold_z(evidence, is_sure))
    facts = _facts(
        evidence,
        residues,
        faults,
        is_sure,
        z=_rounded(z if is_sure.all() else calibration.z(evidence, is_sure)),
        fold_z=_rounded(fold_z),
        is_backbone_fold=fold_z == by_backbone,
        width=width_of(chains, is_sure),
        better_if=better_if,
        seems_unsure=chains.count_by_chain(guessed < CONFIDENT),
        unreadable=[each.get(UNREADABLE, 0) for each in dropped],
        short=chains.count_by_chain(is_sure & np.isnan(residues.p)) * is_uncut,
    )
    unknown, radius = chains.count_by_chain(evidence.aa == UNKNOWN), radius_of(chains)
    return Checked(chains, residues, _rounded(z), unknown, list(map(judge, facts)), radius, unjudged=[])


def check_batch(
    model: NullModel, calibration: Calibration, structures: Sequence[Structure], register: bool = False
) -> Checked:
    """Check structures that were read with `keep_short` and `keep_labels`. At least one must have a chain."""
    chains, dropped = Chains.from_structures(structures), dropped_by_chain(structures)
    return replace(
        check_chains(model, calibration, chains, register, dropped), unjudged=unjudged_in(structures)
    )


def _batches_to_check(model: NullModel, structures: Iterable[Structure]) -> Iterator[list[Structure]]:
    """Yield batches that each have a chain."""
    held: list[Structure] = []
    for batch in reviewed_batches(noting_unseen(model, structures)):
        if all(any(structure.traces for structure in part) for part in (held, batch)):
            yield held
            held = []
        held += batch
    yield held


def checked_batches(
    model: NullModel, structures: Iterable[Structure], register: bool = False
) -> Iterator[tuple[list[Structure], Checked]]:
    """Check `structures_to_check`. Yield those of each batch that have chains, with the batch's results."""
    calibration = calibration_of(model)

    def checked(batch: list[Structure]) -> tuple[list[Structure], Checked]:
        return [each for each in batch if each.traces], check_batch(model, calibration, batch, register)

    yield from streamed_map(checked, _batches_to_check(model, structures))


def check(
    source: Any,
    model: NullModel | str | Path = DEFAULT_MODEL,
    *,
    sequence: str | Sequence[str] | None = None,
    all_models: bool | None = None,
    breaks: str = "split",
    include: Iterable[str] = (),
    exclude: Iterable[str] = (),
    chains: Iterable[str] = (),
    min_plddt: float | None = None,
    predicted: bool = False,
    topology: Any = None,
    assembly: str | int | None = None,
    register: bool = False,
) -> CheckTables:
    """Say which residues of a structure to look at, and why, from its C-alphas alone.

    Parameters
    ----------
    source : path, structure or array, or a list of one of those
        A PDB or mmCIF file, a folder or an archive; a Bio.PDB, gemmi or biotite structure; or C-alpha
        coordinates in Å, of shape (n, 3) or (frames, n, 3). A NaN or masked row is a missing residue.
    model : NullModel, str or Path, optional
        The null model. The default is the best ready-made one. A model for which no calibration ships is
        calibrated when it is first used, which takes a few seconds.
    sequence : str or list of str, optional
        The one-letter codes of coordinates. Without them only the backbone is judged.
    all_models : bool, optional
        Every model of a file or structure is checked, unless this is False. Then only the first is.
    breaks, include, exclude, chains, min_plddt, predicted, topology : optional
        The options for reading, as for `score`.
    assembly : str or int, optional
        Check this biological assembly of each file, so that every chain has its neighbours.
    register : bool, default False
        Also search for register errors, in which part of the sequence sits on the wrong atoms.

    Returns
    -------
    chains : pandas.DataFrame
        A row for each chain, with its number of `residues` and `outliers`, and its `z`. Real chains have a
        `z` near 0, with a spread of 1. It is high for a chain that costs more bits than expected.
        `fold_z` is high for a fold that does not suit its sequence or, with no sequence, for a backbone that
        is unlike a fold. `radius` is the radius of gyration in Å. `verdict` is "sound", "look" or "doubtful",
        and `reason` says why. A file, model or chain that could not be judged has a row too.
    residues : pandas.DataFrame
        A row for each residue. `p` is the share of real residues that are as unusual, and `outlier` is 1 if
        that is under 0.005. `why` lists the causes, among geometry, bond, clash and cis. `secondary` is H, E
        or C, with its `confidence`. `shift` is how many places towards the C terminus the residue's name
        should move, and is 0 outside a register error that `register` found.

    Raises
    ------
    InputError
        If `source` has no usable chain, or the model cannot be read.

    References
    ----------
    M. G. Prisant, C. J. Williams, V. B. Chen, J. S. Richardson and D. C. Richardson (2020). New tools in
    MolProbity validation: CaBLAM for CryoEM backbone, UnDowser to rethink "waters," and NGL Viewer to
    recapture online 3D graphics. Protein Science 29, 315-329.

    Examples
    --------
    An ideal helix is more regular than any real chain. Pull one atom out of it:

    >>> import numpy as np
    >>> import protmml
    >>> angles = np.radians(99.5) * np.arange(60)
    >>> helix = np.column_stack([2.28 * np.cos(angles), 2.28 * np.sin(angles), 1.51 * np.arange(60)])
    >>> bool(protmml.check(helix).chains["z"].item() < -3)
    True
    >>> helix[29, :2] *= 2
    >>> chains, residues = protmml.check(helix)
    >>> residues.query("outlier == 1")[["residue", "why"]]
       residue   why
    28      29  bond
    29      30  bond
    30      31  bond
    """
    import pandas as pd

    model = loaded(model)
    options = ReadOptions(breaks, include, exclude, chains, min_plddt)  # type: ignore[arg-type]
    options = replace(
        options,
        all_models=all_models is None or all_models,
        predicted=predicted,
        topology=topology,
        assembly=None if assembly is None else str(assembly),
    )
    batches = checked_batches(model, structures_to_check(source, options, sequence=sequence), register)
    parts = zip(*((chains_table(checked), residues_table(checked)) for _, checked in batches), strict=True)
    ordered = (each if all_models else map(with_models_last, each) for each in parts)
    return CheckTables(*(pd.concat(map(pd.DataFrame, each), ignore_index=True) for each in ordered))
