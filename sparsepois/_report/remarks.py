"""What a report says about the spread of the counts, and about a list that needs explaining."""

from collections.abc import Iterator

import numpy as np

from .._base import Array
from .._laws import Poisson, Sample, Sides
from .dispersion import FEWEST, Dispersion
from .findings import Findings
from .listing import LEVEL

_ALLOW = "To allow for it, pass sparsepois.nulls.Fitted(expected, overdispersed=True)."
_ALLOW_WITH_TOTALS = (
    "To allow for it, pass sparsepois.nulls.Fitted(exposure, groups=..., overdispersed=True), "
    "with a group for each row or each pair of counts."
)


def on_spread(
    spread: Dispersion, n_cells: int, rejected: bool, fitted: bool
) -> Iterator[tuple[str, str]]:
    """Headed lines on overdispersion: found, suspected, or beyond judging."""
    allow = _ALLOW_WITH_TOTALS if spread.law in ("binomial", "hypergeometric") else _ALLOW
    allow = "To allow for it, add overdispersed=True to Fitted." if fitted else allow
    if spread.too_high:
        yield (
            "Warning",
            f"The bulk of the cells is overdispersed: {spread.ratio:.2f} times the "
            f"{spread.law} spread, even with large deviations capped. A rejection then says 'not "
            f"{spread.law} with these means', not 'a few anomalies', and the cells' p-values are "
            f"too small. {allow}",
        )
    elif spread.above(1.645 if rejected else 2.5):  # a doubt matters most beside a rejection
        yield (
            "Dispersion",
            f"High, at {spread.ratio:.2f} times the {spread.law} spread, but short of "
            f"significant. If the excess is real, it makes every p-value here too small. {allow}",
        )
    elif spread.usable < max(FEWEST, n_cells / 2):
        size = "means" if spread.law == "Poisson" else "variances"
        if spread.usable < FEWEST:
            why = f"because fewer than {FEWEST} cells have {size} of at least 1/2"
        else:
            why = f"in the {n_cells - spread.usable:,} cells whose {size} are below 1/2"
        advice = "; if you know by how much, use sparsepois.nulls.NegativeBinomial(means, cv)"
        yield (
            "Dispersion",
            f"Could not be judged {why}. Counts that vary more than the null allows cause false "
            f"alarms{advice * (spread.law == 'Poisson' and not fitted)}.",
        )


def on_underdispersion(spread: Dispersion) -> Iterator[str]:
    if spread.too_low:
        yield (
            f"The counts vary far too little: {spread.ratio:.2f} times the {spread.law} spread. "
            "The cells' p-values are then too large, and anomalies can be missed. Were the counts "
            "smoothed or scaled down? If the means were fitted to them, say how with "
            "sparsepois.nulls.Fitted or Margins."
        )


def on_refit(fitted: Sample, judged: Sample) -> Iterator[str]:
    moved = judged.law.mean != fitted.law.mean
    if moved.any() and not isinstance(fitted.law, Poisson):
        yield "Each cell was judged against totals without the cells that stand out more."
    elif moved.any():
        scale = round(float(np.median(judged.law.mean[moved] / fitted.law.mean[moved])), 20)
        yield (
            "The most extreme cells distort the fitted total. The others were judged against a "
            f"total without them, which multiplies their means by {scale:.3g}."
        )


def on_other_side(found: Findings) -> Iterator[str]:
    """For a test that rejects, if extreme cells have moved the totals that it fixes."""
    other = {"greater": ("less", "low", "high"), "less": ("greater", "high", "low")}
    if found.sides.alternative in other and found.judged is not found.fit.sample:
        side, they_are, others_look = other[found.sides.alternative]
        if found.ranking(LEVEL / 100, "holm", Sides(side))[0].size:
            yield (
                f"Some cells are far too {they_are}. With the totals fixed, that makes others look "
                f"{others_look}, and may be why this one-sided test rejects. Test both sides, or "
                "mask those cells."
            )


def on_inflated_cv(cells: Sample) -> Iterator[str]:
    """If the counts' places in their laws are far from uniform, by Kolmogorov's distance.

    1.95 / sqrt(n) is its 0.1% point. The floor keeps many cells from flagging a slight misfit.
    """
    n = cells.counts.size
    below, upto = (np.sort(np.exp(cells.law.log_lower(cells.counts - k))) for k in (1, 0))
    steps = np.arange(n) / n
    if max(np.max(below - steps), np.max(steps + 1 / n - upto)) > max(0.2, 1.95 / n**0.5):
        yield (
            "The fitted laws describe the counts poorly. If over a tenth of the cells are "
            "anomalies, they have inflated cv and are hidden by it. Look at the funnel plot, and "
            "mask the cells that plainly differ, or give them a group."
        )


def on_bootstrapped_list(adjust: str, replicates: int) -> Iterator[str]:
    if adjust != "minp":
        yield "This list takes the fitted parameters as known; adjust='minp' allows for the fit."
    elif (replicates + 1) * LEVEL < 1:
        yield f"The list goes by the replicates, and {replicates} are too few to list any cell."


def on_missed_cell(method: str, smallest: float) -> Iterator[str]:
    """For a test that does not reject. `smallest` is the least adjusted p-value of a cell."""
    if smallest > LEVEL / 5:
        return
    if method in ("hc", "hc_z"):
        why = "counts the cells beyond a threshold, so one cell weighs little however extreme"
    elif method == "max":
        why = "ranks cells by Z, so chance rises and small means can outrank a rarer count"
    elif method in ("adaptive", "ladder", "berk_jones", "bonferroni", "hc_tukey"):
        why = "is judged against its own replicates, and the list against each cell's own law"
    else:
        why = "adds up all the cells, so a few extreme ones are lost in the noise of the rest"
    advice = " 'adaptive' sees single cells as well as many." * (
        method not in ("adaptive", "ladder")
    )
    yield (
        f"The test does not reject, yet a cell stands out (adjusted p-value {smallest:.1g}). "
        f"{method!r} {why}. The list is a valid test of its own.{advice}"
    )


def on_hidden_falls(found: Findings, listed: Array, adjust: str) -> Iterator[str]:
    """For a list made with the distance p-value."""
    others = np.setdiff1d(found.ranking(LEVEL, adjust, Sides("two-sided", "minlike"))[0], listed)
    cells = found.judged
    if falls := int(np.sum(cells.counts[others] < cells.law.mean[others])):
        yield (
            f"two_sided='minlike' would list {falls:,} more low cell{'s' * (falls > 1)}. "
            "The distance p-value ranks a fall with a rise of the same size, which is far "
            "likelier, and so it hides falls."
        )
