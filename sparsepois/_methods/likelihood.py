"""Likelihood ratios of mixtures: the oracle's, and the average of several guesses."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from .._base import Array
from .._laws import Anomalies, Sample, Term
from .forms import Sum

_LARGEST = 600  # exp overflows not far above this


def oracle(models: Sequence[Anomalies]) -> Sum:
    """(31): sum log(1 - eps + eps R(X)), where R is an anomaly's likelihood ratio; one a model."""

    def term(cell: Sample, model: Anomalies) -> Array:
        shifts = [law.mean[cell.group] - cell.law.mean for law in model.laws]
        each = [cell.law.log_ratio(cell.counts, shift) for shift in shifts]
        log_r = np.logaddexp.reduce(each) - np.log(len(each))
        with np.errstate(divide="ignore"):
            value = np.logaddexp(np.log1p(-model.eps), np.log(model.eps) + log_r)
        return np.maximum(value, -1e30)  # so that a multiplicity of 0 cancels it

    return Sum(lambda cell: np.stack([term(cell, model) for model in models], axis=-1))


class Guess(NamedTuple):
    """An anomaly's mean moves by `size` deviations: up with chance `rises`, or else down."""

    size: float
    rises: float
    weight: float


def split_exp(log_ratio: Array) -> tuple[Array, Array | None]:
    """exp(log_ratio), in place. If that would overflow, it is ratio * exp(excess)."""
    excess = None
    if log_ratio.max(initial=0) > _LARGEST:
        log_ratio, excess = np.minimum(log_ratio, _LARGEST), np.maximum(log_ratio - _LARGEST, 0)
    return np.exp(log_ratio, out=log_ratio), excess


def anomaly_ratio(cell: Sample, guess: Guess) -> tuple[Array, Array | None]:
    """An anomaly's likelihood ratio R, split as by `split_exp`."""
    ratios, excess, mean = [], None, cell.law.mean
    for chance, size in (guess.rises, guess.size), (1 - guess.rises, -guess.size):
        if chance:
            shift = np.maximum(size * np.sqrt(mean), -mean)  # (2): a mean stops at 0
            ratio, over = split_exp(cell.law.log_ratio(cell.counts, shift))
            ratios.append(ratio)
            if over is not None:
                excess = over if excess is None else over + excess
    if len(ratios) == 1:
        return ratios[0], excess
    return guess.rises * ratios[0] + (1 - guess.rises) * ratios[1], excess


def average(guesses: Sequence[Guess], shares: Array) -> Sum:
    """log sum_k w_k prod_i [1 + eps_k (R_k(X_i) - 1)], with `shares` for the eps_k."""

    def term(cell: Sample) -> Array:
        terms = np.empty((len(guesses), *cell.counts.shape))
        for k, (guess, eps) in enumerate(zip(guesses, shares, strict=True)):
            ratio, excess = anomaly_ratio(cell, guess)
            np.log1p(eps * (ratio - 1), out=terms[k])
            if excess is not None:
                terms[k] += excess
        return np.moveaxis(terms, 0, -1)

    return log_average(term, np.array([guess.weight for guess in guesses]))


def log_average(term: Term, weights: Array) -> Sum:
    """log sum_k w_k L_k, where `term` gives a cell's share of each log L_k."""
    log_weights = np.log(np.maximum(weights / weights.sum(), 1e-300))
    return Sum(
        term, then=lambda total: special.logsumexp(total + log_weights, axis=1), is_log_ratio=True
    )
