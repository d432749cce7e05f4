"""A null hypothesis, and what it becomes once it has met the counts."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field

from .._base import Array
from .._engine.replicates import Drawing
from .._engine.smallest import chance_of_smaller
from .._engine.table import Tabulation
from .._inputs import CellMap, Reader
from .._laws import CellGroups, Law, Sample, Sides


@dataclass(frozen=True, eq=False)
class Fit:
    """The tested cells with their null laws, and where they lie in the user's input."""

    sample: Sample
    cells: CellMap
    description: str  # of the null, for the report
    drawing: Drawing = Drawing()
    # From a mask of cells to keep and the present laws, laws fitted to the kept cells alone.
    refit: Callable[[Array, Law], Law] | None = None
    parameters: dict[str, float] = field(default_factory=dict)  # those that were estimated
    given_means: Array | None = None  # if the user gave Poisson means, and not a null
    notes: tuple[str, ...] = ()  # for the report

    @property
    def independent(self) -> bool:
        return self.drawing == Drawing()

    @property
    def bootstrapped(self) -> bool:
        return self.drawing.refitted is not None

    def tables(self) -> Tabulation:
        return Tabulation(CellGroups.of(self.sample.law))

    def chance_of_smaller(self, law: Law, sides: Sides, log_p: Array) -> Array:
        """The chance, under `law`, that some cell has a p-value at most each of the ascending."""
        return chance_of_smaller(Tabulation(CellGroups.of(law)), sides, log_p, self.independent)


def has_moved(total: Array, fitted: Array) -> Array:
    """Whether a total is further from the sum of its fitted means than its own noise explains."""
    return abs(total - fitted) > 2 * fitted**0.5


class NullHypothesis(ABC):
    """Pass one as `expected`. Its arguments are read when it meets the counts."""

    @abstractmethod
    def _fit(self, reader: Reader) -> Fit: ...


def fit_null(null: NullHypothesis, counts: object) -> Fit:
    return null._fit(Reader(counts))  # private, so that users do not come to rely on it
