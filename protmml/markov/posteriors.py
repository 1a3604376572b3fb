"""The probability of each state at each row, given the whole segment."""

from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from protmml._arrays import Floats, Ints

if TYPE_CHECKING:
    from scipy import sparse


class Posteriors(NamedTuple):
    """The arrays of a sparse (rows, K) table. SciPy's own class is too slow to make at every step of EM."""

    ends: Ints  # (rows + 1,) in int32; row t's entries are ends[t] to ends[t + 1]
    states: Ints  # in uint32
    values: Floats

    @classmethod
    def of(cls, table: "sparse.csr_array") -> Self:
        """Return the entries of SciPy's table."""
        return cls(table.indptr.astype(np.int32), table.indices.astype(np.uint32), table.data)

    def table(self, size: int, least: float = 0.0) -> "sparse.csr_array":
        """Return SciPy's table for that many states, with no entry up to `least`."""
        from scipy import sparse

        entries = self.values, self.states.view(np.int32), self.ends
        table = sparse.csr_array(entries, (len(self.ends) - 1, size), copy=least > 0)
        if least:
            table.data[table.data <= least] = 0
            table.eliminate_zeros()
        return table
