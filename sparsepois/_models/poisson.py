"""Poisson counts whose means are known, or known up to a factor."""

from functools import partial

import numpy as np

from .._base import MAX_COUNT, MAX_MEAN, MIN_MEAN, Array
from .._engine.replicates import Drawing
from .._inputs import CountsAndMeans
from .._laws import Law, Poisson, Sample
from .fit import Fit, has_moved


def known_means(given: CountsAndMeans) -> Fit:
    sample = Sample(given.counts, Poisson(given.means))
    return Fit(sample, given.cells, "means as given", given_means=given.means)


def fitted_total(given: CountsAndMeans) -> Fit:
    total = given.counts.sum()
    if total == 0:
        raise ValueError(
            "fit_total: every count is 0, so the fitted means are 0 and nothing can be tested."
        )
    means = given.means * (total / given.means.sum())
    if total > MAX_COUNT or means.max() > MAX_MEAN or np.min(means) < MIN_MEAN:
        raise ValueError(
            f"fit_total: the total must be at most {MAX_COUNT:g} and the fitted means between "
            f"{MIN_MEAN:g} and {MAX_MEAN:g}; they are {total:g}, and {means.min():g} to "
            f"{means.max():g}."
        )
    return Fit(
        Sample(given.counts, Poisson(means)),
        given.cells,
        "means scaled to the observed total",
        Drawing(total=int(total)),
        refit=partial(_rescaled, given.counts),
        given_means=given.means,
    )


def _rescaled(counts: Array, kept: Array, law: Law) -> Law:
    total, fitted = counts[kept].sum(), law.mean[kept].sum()
    if not has_moved(total, fitted):
        return law
    return Poisson(np.maximum(law.mean * (total / fitted), MIN_MEAN))
