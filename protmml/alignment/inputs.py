"""What is to be aligned. Nothing here needs numba, so that reading can start before it loads."""

from collections.abc import Generator, Sequence
from dataclasses import replace

from protmml.structures import ReadOptions, Structure, read_structures


def sides_of(
    paths: Sequence[str], options: ReadOptions, keep_text: bool
) -> list[Generator[Structure, None, None]]:
    """Return the structures of the first path, and those of the others. A file may be on both sides."""
    topologies = options.topologies(len(paths))

    def side(part: slice) -> Generator[Structure, None, None]:
        own = replace(options, keep_short=True, topology=tuple(filter(None, topologies[part])))
        yield from read_structures(paths[part], own, keep_text=keep_text)

    return [side(slice(1)), side(slice(1, None))]
