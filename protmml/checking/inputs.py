"""What is to be checked. Nothing here needs a model or numba, so that reading can start before they load."""

from collections.abc import Generator
from dataclasses import replace
from typing import Any

from protmml.structures import ReadOptions, Structure, load_structures


def structures_to_check(
    source: Any, options: ReadOptions, **loading: Any
) -> Generator[Structure, None, None]:
    """Read `source` as `load_structures` does, and keep all that the checks need.

    A structure is marked as having models only if it has several, so that names stay short.
    """
    for each in load_structures(source, replace(options, keep_short=True, keep_labels=True), **loading):
        models = {trace.model for trace in each.traces} | {loss.model for loss in each.account.losses}
        yield replace(each, has_models=len(models) > 1 or each.part > 0)
