"""The results of the checks as the tables that users get. They are plain columns, as pandas loads slowly."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from protmml.checking.faults import Cause
from protmml.checking.regions import CheckedChain
from protmml.checking.results import Checked
from protmml.checking.unjudged import Unjudged

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, Any]  # arrays or lists of one length

_WHY = np.array([Cause(bits).names for bits in range(2 ** len(Cause))], object)

# The table of chains' columns, with their values for something that could not be judged.
_BLANK_CHAIN = (
    dict.fromkeys(("domain", "chain", "source"), "")
    | {"residues": 0, "outliers": 0, "z": np.nan, **{cause.names: 0 for cause in Cause}, "shifted": 0}
    | {"better_if": "", "helix": np.nan, "strand": np.nan, "unknown": 0, "model": 0, "fold_z": np.nan}
    | {"verdict": "", "reason": "", "unsure": 0, "confident_outliers": 0, "confident_z": np.nan}
    | {"radius": np.nan, "detail": ""}
)


class CheckTables(NamedTuple):
    """The two tables of `protmml check`.

    Attributes
    ----------
    chains : pandas.DataFrame
        A row for each chain, and for each file or model that has none to judge.
    residues : pandas.DataFrame
        A row for each residue, chain by chain in the same order.
    """

    chains: "pd.DataFrame"
    residues: "pd.DataFrame"


def with_models_last(table: Columns) -> Columns:
    """Move the columns about models to the end, which is their place unless every model was asked for."""
    return {name: table[name] for name in sorted(table, key=("model", "outlier_models").__contains__)}


def unjudged_table(unjudged: list[Unjudged]) -> Columns:
    """Return the rows of the table of chains for what could not be judged."""
    rows = [
        _BLANK_CHAIN
        | {name: getattr(each, name) for name in ("domain", "chain", "source", "residues")}
        | {"model": each.model or 0, "verdict": each.verdict.word, "reason": each.verdict.reason}
        | {"detail": each.verdict.detail}
        for each in unjudged
    ]
    return {name: [row[name] for row in rows] for name in _BLANK_CHAIN}


def _with_unjudged(table: Columns, unjudged: list[Unjudged]) -> Columns:
    """Add a row for each of `unjudged` to the table of chains, in its place."""
    order = np.argsort([*(each.place for each in unjudged), *range(len(table["domain"]))], kind="stable")
    joined = {name: [*column, *table[name]] for name, column in unjudged_table(unjudged).items()}
    return {name: [column[row] for row in order] for name, column in joined.items()}


def chains_table(checked: Checked) -> Columns:
    """Return a row for each chain, and for each file or model that has none to judge."""
    chains, residues, facts = checked.chains, checked.residues, [each.facts for each in checked.verdicts]
    count = chains.count_by_chain
    columns = {
        **{name: chains.table[name].tolist() for name in ("domain", "chain", "source")},
        "residues": chains.chain_sizes,
        "outliers": count(residues.is_outlier),
        "z": checked.z,
        **{cause.names: count(residues.causes & cause.value != 0) for cause in Cause},
        "shifted": count(residues.shift != 0),
        "better_if": [each.better_if for each in facts],
        "helix": (count(residues.secondary == "H") / chains.chain_sizes).round(3),
        "strand": (count(residues.secondary == "E") / chains.chain_sizes).round(3),
        "unknown": checked.unknown,
        "model": chains.table["model"],
        "fold_z": [each.fold_z for each in facts],
        "verdict": [each.word for each in checked.verdicts],
        "reason": [each.reason for each in checked.verdicts],
        "unsure": [each.unsure for each in facts],
        "confident_outliers": [each.outliers for each in facts],
        "confident_z": [each.z for each in facts],
        "radius": checked.radius.round(2),
        "detail": [each.detail for each in checked.verdicts],
    }
    return _with_unjudged(columns, checked.unjudged) if checked.unjudged else columns


def residues_table(checked: Checked) -> Columns:
    """Return a row for each residue."""
    chains, residues = checked.chains, checked.residues
    details = ["; ".join(fault.detail for fault in own) if own else "" for own in residues.faults]
    return {
        **{name: chains.table[name][chains.chain] for name in ("domain", "chain")},
        "residue": chains.residues["number"],
        "aa": list(chains.letters),
        "p": residues.p,
        "outlier": residues.is_outlier.astype(int),
        "why": _WHY[residues.causes],
        "secondary": residues.secondary,
        "confidence": residues.confidence,
        "shift": residues.shift,
        "shift_bits": residues.shift_bits,
        "detail": np.array(details, object),
        "model": chains.table["model"][chains.chain],
        "plddt": np.fmax(residues.plddt, residues.guessed_plddt),
        "outlier_models": residues.outlier_models,
    }


def regions_table(checked: list[CheckedChain]) -> Columns:
    """Return a row for each region of one or more chains."""
    rows = [
        (
            each.labels["domain"],
            each.labels["chain"],
            each.numbers[region.first],
            each.numbers[region.last],
            region.last - region.first + 1,
            region.why,
            region.p,
            "" if region.culprit is None else each.numbers[region.culprit],
            region.shift,
            region.detail,
            each.labels["model"],
        )
        for each in checked
        for region in each.regions
    ]
    names = ["domain", "chain", "first", "last", "residues", "why", "p", "culprit", "shift", "detail"]
    return {name: [row[i] for row in rows] for i, name in enumerate([*names, "model"])}
