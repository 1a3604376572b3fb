"""`protmml.align`: align two chains that are in files or in memory."""

from dataclasses import replace
from typing import Any

import numpy as np

from protmml._arrays import Ints
from protmml._threads import threads
from protmml.alignment.aligner import SHORTEST, Alignment, Plotted, ready_aligner, validate_length
from protmml.alignment.pairs import members_of
from protmml.errors import InputError
from protmml.structures import Chains, ReadOptions, load_structures


def _one_chain(source: Any, chain: str | None, sequence: str | None, side: str) -> tuple[Chains, Ints]:
    """Return the only chain of a source, and each residue's place in what the user gave."""
    options = ReadOptions(chains=() if chain is None else (chain,), keep_short=True)
    members = members_of(load_structures(source, options, sequence=sequence))
    usable = [member for member in members if not member.is_too_short]
    if not usable:
        raise InputError(f"the {side} chain is too short: aligning needs {SHORTEST} residues")
    if len(usable) > 1:
        names = ", ".join(member.label for member in usable[:8]) + ", ..." * (len(usable) > 8)
        raise InputError(
            f"the {side} structure has {len(usable)} chains or models ({names}). "
            f"Give only one, or choose a chain with {side}_chain."
        )
    validate_length(f"the {side} chain", len(usable[0]))
    found, structure = usable[0].chain(), usable[0].structure
    if structure.is_array:  # its residues are numbered by row, so that a missing one keeps its place
        return found, found.residues["number"].astype(int) - 1
    return found, np.arange(len(found.xyz))


def align(
    first: Any,
    second: Any,
    *,
    first_chain: str | None = None,
    second_chain: str | None = None,
    first_sequence: str | None = None,
    second_sequence: str | None = None,
) -> Alignment:
    """Say whether two chains are related, and which of their residues match.

    Two chains are related if one takes fewer bits to send given the other than under the null model alone.

    Parameters
    ----------
    first, second : path, structure or array
        A PDB or mmCIF file; a Bio.PDB, gemmi or biotite structure; or C-alpha coordinates in Å, of shape
        (n, 3). A NaN or masked row is a missing residue. Each chain needs 10 to 4,000 residues.
    first_chain, second_chain : str, optional
        The id of the chain to use, where a structure has several.
    first_sequence, second_sequence : str, optional
        The one-letter codes of coordinates. Relatives save a little more with them.

    Returns
    -------
    Alignment
        It has the bits saved as `saving`, which is above 0 for relatives, and their `p`. `matches` is a
        (k, 2) array of residues, counted from 0, each with a `confidence`. ``second @ rotation.T +
        translation`` lays the second chain on the first. It also has `distances`, `rmsd`, `identity`,
        `tm_first`, `tm_second`, and the `bits` saved on each residue of the first chain.

    Raises
    ------
    InputError
        If either source has no usable chain or more than one, or a chain is too short or too long.

    References
    ----------
    J. H. Collier, L. Allison, A. M. Lesk, M. Garcia de la Banda and A. S. Konagurthu (2014). A new
    statistical framework to assess structural alignment quality using information compression.
    Bioinformatics 30, i512-i518.

    Examples
    --------
    Align a chain with its own last 60 residues:

    >>> import protmml
    >>> chain = protmml.sample("scop40-markov", length=80, seed=0)[0]
    >>> alignment = protmml.align(chain, chain[20:])
    >>> alignment.saving > 100
    True
    >>> alignment.matches[:2].tolist()
    [[20, 0], [21, 1]]
    """
    ours, rows = _one_chain(first, first_chain, first_sequence, "first")
    theirs, other_rows = _one_chain(second, second_chain, second_sequence, "second")
    with threads(1):
        aligner = ready_aligner()
        alignment = aligner.align(aligner.prepare(ours), aligner.prepare(theirs))
    matches = np.column_stack([rows[alignment.matches[:, 0]], other_rows[alignment.matches[:, 1]]])
    bits = np.zeros(rows[-1] + 1)
    bits[rows] = alignment.bits
    names = ours.table["domain"][0], theirs.table["domain"][0]
    return replace(alignment, matches=matches, bits=bits, _plotted=Plotted(names, ours, alignment))
