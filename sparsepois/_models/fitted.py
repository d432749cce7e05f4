"""Means that are estimated from the counts themselves."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._inputs import Reader, options
from .._inputs.covariates import read_covariates
from .bootstrap import bootstrapped
from .design import Design
from .fit import Fit, NullHypothesis
from .strata import fixed_totals


@dataclass(frozen=True, eq=False, repr=False)
class Fitted(NullHypothesis):
    """Means proportional to `exposure`, at rates that are fitted to the counts.

    With `groups` alone the test is exact, given each group's total. Cells that are alone in their
    group, and groups with no events, say nothing and are left out.

    With `covariates` or `overdispersed` the log of the rate is linear in the covariates, and the
    test is a parametric bootstrap, so its level is approximate. The counts are judged against a
    fit without their most extreme cells. The replicates come from a fit to all cells, keep each
    group's total, and are each fitted anew; the list of cells goes by their smallest p-values.
    `detect` then refuses the higher criticisms and ``berk_jones``. With only a few events for
    each parameter, a huge count can still bend the slopes, and get innocent cells listed.

    Collinear covariates, covariates that separate cells with no events from the rest, too few
    cells and a fit that does not converge are errors. A replicate is never dropped: its
    separated cells get means near 0, and if its fit does not converge, the last step stands.

    Parameters
    ----------
    exposure : float or array_like
        What the means are proportional to, such as populations, in any unit.
    groups : array_like, optional
        A label for each cell. Each group has a rate of its own.
    covariates : array_like or dict, optional
        One number for each cell; a matrix or DataFrame with a column for each covariate; or a
        dict of named covariates. Give no constant, and give categories as indicators or `groups`.
    overdispersed : bool
        Fit one `cv` too, as in :class:`NegativeBinomial`, from the squared residuals. It absorbs
        departures that many cells share, so only sparse anomalies can be found.

    Examples
    --------
    >>> null = sp.nulls.Fitted(groups=["a", "a", "a", "b", "b", "b"])
    >>> [cell.label for cell in sp.detect([5, 4, 40, 90, 85, 97], null, rng=1).cells()]
    [2]
    >>> counts = [130, 171, 118, 188, 145, 160, 139, 420, 152, 127, 166, 149]
    >>> result = sp.detect(counts, sp.nulls.Fitted(overdispersed=True), n_resamples=999, rng=1)
    >>> [cell.label for cell in result.cells()], round(result.fitted["cv"], 2)
    ([7], 0.11)
    """

    exposure: ArrayLike = 1
    _: KW_ONLY
    groups: Any = None
    covariates: Any = None
    overdispersed: bool = False

    def _fit(self, reader: Reader) -> Fit:
        overdispersed = options.flag("overdispersed", self.overdispersed)
        given = reader.numbers("exposure", self.exposure, any_unit=True)
        group, labels = np.zeros(reader.layout.shape, np.intp), None
        if self.groups is not None:
            group, labels = reader.categories("groups", self.groups)
        covariates = {} if self.covariates is None else read_covariates(reader, self.covariates)
        x = reader.counts(scale="exposure")
        exposure = reader.means("exposure", given, x, exposure=True)
        members, events = (np.bincount(group.ravel(), v.ravel())[group] for v in (exposure > 0, x))
        informative = (exposure > 0) & (members > 1) & (events > 0)
        cells = reader.cells(
            informative, "with no exposure, or in a group of one cell or no events"
        )
        present, group = np.unique(cells.pick(group), return_inverse=True)
        x, exposure = cells.pick(x), cells.pick(exposure)
        if not (covariates or overdispersed):
            return fixed_totals(x, exposure, group, cells)
        labels = labels and [labels[g] for g in present]
        covariates = {name: cells.pick(values) for name, values in covariates.items()}
        return bootstrapped(x, Design(cells, exposure, group, labels, covariates), overdispersed)
