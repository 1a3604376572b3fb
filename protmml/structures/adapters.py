"""Structures that are already in memory, put through the same rules as files.

Other libraries' objects are known by their modules and attributes, so none of those libraries is imported.
"""

from collections.abc import Iterator, Sequence, Sized
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from protmml._arrays import Floats
from protmml.errors import InputError
from protmml.structures.amino_acids import STANDARD
from protmml.structures.arrays import coordinate_array, frame_sequences, validate_spacing
from protmml.structures.backbones import WIDTHS
from protmml.structures.io.headers import NO_HEADER, Experiment, is_experimental
from protmml.structures.io.mmcif import BACKBONE
from protmml.structures.options import DEFAULTS, ReadOptions
from protmml.structures.records import ModelRecords, Records, own_atoms, within_range
from protmml.structures.repair.periodic import cell_of
from protmml.structures.structure import Structure
from protmml.structures.traces import make_traces

_ARRAYS = "coordinates"  # the name of the structure that a user's arrays become
THREE_LETTERS = {letter: name for name, letter in STANDARD.items()} | {"U": "SEC", "O": "PYL"}


def _structure(
    parsed: ModelRecords, domain: str, options: ReadOptions, has_models: bool, method: str = ""
) -> Structure:
    experiment = (
        Experiment(method, None, True) if is_experimental(method) else NO_HEADER.told(options.predicted)
    )
    traces, account = make_traces(parsed, options, experiment)
    skipped = None if traces else account.why_empty
    structure = Structure(domain, domain, tuple(traces), account, skipped=skipped, has_models=has_models)
    return replace(structure, method=experiment.method, is_experimental=experiment.is_evident)


def residue_names(sequence: str | None, length: int, unknown: str = "UNK") -> list[str]:
    """Return three-letter names for a sequence of `length` one-letter codes, or `unknown` throughout."""
    if sequence is None:
        return [unknown] * length
    if len(sequence) != length:
        raise InputError(f"the sequence has {len(sequence)} letters, but the chain has {length} residues")
    return [THREE_LETTERS.get(letter, "UNK") for letter in str(sequence).upper()]


def _is_list_of_chains(xyz: Any) -> bool:
    """Return whether `xyz` lists arrays that may differ in size, and so must be converted one at a time."""
    first = xyz[0] if isinstance(xyz, list | tuple) and xyz else None
    if isinstance(first, str) or not np.iterable(first) or not np.iterable(next(iter(first), None)):
        return False
    # Items of one small size may be the residues of a backbone, which only the whole array can show.
    sizes = {len(each) if isinstance(each, Sized) else None for each in xyz}
    return len(sizes) > 1 or sizes.isdisjoint(WIDTHS)


def frames_in(xyz: Any, remedy: str) -> tuple[list[Floats], bool]:
    """Return the (n, 3) arrays of C-alphas in `xyz`, and whether it was a series of them."""
    is_list = _is_list_of_chains(xyz)
    arrays = [coordinate_array(each, remedy) for each in (xyz if is_list else [xyz])]
    frames = [frame for array in arrays for frame in (array if array.ndim == 3 else [array])]
    return frames, is_list or arrays[0].ndim == 3


def from_coordinates(
    xyz: ArrayLike, sequence: str | Sequence[str] | None = None, options: ReadOptions = DEFAULTS
) -> Structure:
    """Return chain A, numbered from 1, from C-alpha coordinates in Å. A row of NaN is a missing residue.

    So is a masked row. `xyz` is (n, 3), or (frames, n, 3), or a list of (n, 3) arrays of any lengths. Frames
    become the models 1, 2, 3 and so on, and are all read. `sequence` is one for all, or one for each frame.
    """
    frames, is_series = frames_in(xyz, "or give paths, or Bio.PDB, gemmi or biotite structures")
    sequences = (
        [None] * len(frames) if sequence is None else frame_sequences(sequence, list(map(len, frames)))
    )
    parsed = ModelRecords()
    for points, letters in zip(frames, sequences, strict=True):
        places, blank = np.arange(len(points)), np.zeros(len(points), "U1")
        records = Records(
            name=np.array(residue_names(letters, len(points)), str),
            chain=np.full(len(points), "A"),
            residue=(places + 1).astype(str),
            altloc=blank,
            element=blank,
            occupancy=blank,
            b_factor=blank,
            is_hetero=np.zeros(len(points), bool),
            xyz=within_range(points),
            subchain=blank,
            places=places + parsed.seen,
            should_be_whole=False,
        )
        parsed.models.append(records)
        parsed.cells.append(None)
        parsed.labels.append("")
        parsed.seen += len(points)
    structure = _structure(parsed, _ARRAYS, options, is_series or bool(options.all_models))
    validate_spacing(frames, has_direction=bool(structure.traces))
    return replace(structure, is_array=True)


@dataclass
class _BackboneAtoms:
    """The N, CA and C atoms of one model of another library's structure."""

    label: str
    names: list[str] = field(default_factory=list)
    xyz: Any = field(default_factory=list)
    # For each C-alpha: residue name, chain, residue, altloc, element, occupancy, B-factor, subchain, hetero
    labels: list[tuple[Any, ...]] = field(default_factory=list)
    cell: Any = None

    def records(self, first_place: int) -> Records:
        """Return the atoms as a parser would."""
        columns = np.strings.strip(np.array([list(map(str, row)) for row in self.labels]).T)
        name, chain, residue, altloc, element, occupancy, b_factor, subchain, is_hetero = columns
        names, given = np.array(self.names), np.array(self.xyz)
        # Most libraries hold float32. The file's own three decimals are restored where they fit.
        rounded = given.astype(float).round(3)
        xyz = within_range(np.where(rounded.astype(given.dtype) == given, rounded, given))
        is_c_alpha = names == "CA"
        return Records(
            *(name, chain, residue, altloc, element, occupancy, b_factor),
            is_hetero=is_hetero == "True",
            xyz=xyz[is_c_alpha],
            subchain=subchain,
            places=np.arange(len(name)) + first_place,
            nitrogen=own_atoms(xyz, is_c_alpha, names == "N"),
            carbon=own_atoms(xyz, is_c_alpha, names == "C"),
        )


Contents = tuple[str, str, Iterator[_BackboneAtoms]]  # a structure's name, its experiment and its models


def _biopython(entity: Any) -> Contents:
    if getattr(entity, "level", None) not in ("S", "M", "C"):
        raise InputError(f"expected a Bio.PDB structure, model or chain, not {type(entity).__name__}")

    def backbone(model: Any) -> _BackboneAtoms:
        atoms = _BackboneAtoms(str(getattr(model, "serial_num", None) or ""))
        for chain in [model] if model.level == "C" else model:
            for residue in chain.get_unpacked_list():
                flag, number, code = residue.id
                place = residue.resname, chain.id, f"{number}{code}"
                for atom in residue.get_unpacked_list():
                    if (name := atom.get_name().strip()) in BACKBONE:
                        atoms.names.append(name)
                        atoms.xyz.append(atom.coord)
                    if name == "CA":
                        own = atom.altloc, atom.element, atom.occupancy, atom.bfactor
                        atoms.labels.append((*place, *own, "", flag != " "))
        return atoms

    top = entity
    while top.get_parent() is not None:
        top = top.get_parent()
    method = str((getattr(top, "header", None) or {}).get("structure_method"))
    models = entity if entity.level == "S" else [entity]
    return str(top.id) if top.level == "S" else "", method, map(backbone, models)


def _gemmi(entity: Any) -> Contents:
    kind = type(entity).__name__
    if kind not in ("Structure", "Model", "Chain"):
        raise InputError(f"expected a gemmi structure, model or chain, not {kind}")

    def backbone(model: Any) -> _BackboneAtoms:
        cell = entity.cell.parameters if kind == "Structure" else None
        atoms = _BackboneAtoms(str(getattr(model, "num", "")), cell=cell)
        for chain in [model] if kind == "Chain" else model:
            for residue in chain:
                place = residue.name, chain.name, f"{residue.seqid.num}{residue.seqid.icode}"
                for atom in residue:
                    if atom.name in BACKBONE:
                        atoms.names.append(atom.name)
                        atoms.xyz.append(atom.pos.tolist())
                    if atom.name == "CA":
                        own = atom.altloc.strip("\0"), atom.element.name, atom.occ, f"{atom.b_iso:.4f}"
                        atoms.labels.append((*place, *own, residue.subchain, residue.het_flag == "H"))
        return atoms

    if kind != "Structure":
        return "", "", map(backbone, [entity])
    return entity.name, dict(entity.info).get("_exptl.method", ""), map(backbone, entity)


def _biotite(array: Any) -> Contents:
    if not hasattr(array, "get_annotation_categories"):
        raise InputError(f"expected a biotite AtomArray or AtomArrayStack, not {type(array).__name__}")
    is_backbone, is_c_alpha = np.isin(array.atom_name, BACKBONE), array.atom_name == "CA"

    def column(name: str) -> list[Any]:
        is_given = name in array.get_annotation_categories()
        return array.get_annotation(name)[is_c_alpha].tolist() if is_given else [""] * is_c_alpha.sum()

    residues = [f"{number}{code}" for number, code in zip(column("res_id"), column("ins_code"), strict=True)]
    altlocs = [letter.strip(".?") for letter in column("altloc_id")]
    rest = map(column, ("element", "occupancy", "b_factor", "label_asym_id", "hetero"))
    labels = list(zip(column("res_name"), column("chain_id"), residues, altlocs, *rest, strict=True))
    names = array.atom_name[is_backbone].tolist()
    frames = array.coord if array.coord.ndim == 3 else array.coord[None]
    boxes = [None] * len(frames) if array.box is None else array.box.reshape(-1, 3, 3)
    models = (
        _BackboneAtoms("", names, xyz[is_backbone], labels, None if box is None else cell_of(box))
        for xyz, box in zip(frames, boxes, strict=True)
    )
    return "", "", models


_LIBRARIES = {"Bio": _biopython, "gemmi": _gemmi, "biotite": _biotite}


def library_of(source: Any) -> str | None:
    """Return the top module of the library whose object `source` is, if it is one that is read."""
    modules = (kind.__module__.partition(".")[0] for kind in type(source).__mro__)
    return next((module for module in modules if module in _LIBRARIES), None)


def from_library(source: Any, options: ReadOptions = DEFAULTS) -> Structure:
    """Return a Bio.PDB or gemmi structure, model or chain, or a biotite array or stack, as a file is read."""
    if (library := library_of(source)) is None:
        raise InputError(f"expected a Bio.PDB, gemmi or biotite structure, not {type(source).__name__}")
    name, method, models = _LIBRARIES[library](source)
    parsed = ModelRecords()
    for atoms in models:
        if atoms.labels:
            if options.all_models or not parsed.labels:
                parsed.models.append(atoms.records(parsed.seen))
                parsed.cells.append(None if atoms.cell is None else np.array(atoms.cell, float))
            parsed.labels.append(atoms.label)
            parsed.seen += len(atoms.labels)
    return _structure(parsed, name or "structure", options, bool(options.all_models), method)
