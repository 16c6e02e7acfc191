"""Identifying an ARMA's orders from the sample ACF and PACF, and by AIC (section 2.2)."""

from itertools import product
from typing import Self

import numpy as np
import pandas as pd

from windframe import Array, Component, Diagnostic, Windows, fill_gaps, known_mean

AIC_TITLE = "AIC of each ARMA(p,q), above the lowest"
CORRELATION_TITLE = "Sample ACF and PACF of power"
ORDERS = list(product(range(3), range(4)))[1:]
"""Up to (2,3), the largest that the paper names."""

_LAGS = 48
_MOST_STEPS = 8760  # the paper's year of hours
_LEAST_STEPS = 4 * _LAGS


class Identification(Component):
    """The correlations, averaged over the farms, and each order's AIC, summed over them."""

    def fit(self, windows: Windows) -> Self:
        """Study the latest power. A farm with little of it, or with one value, is left out."""
        from statsmodels.tsa.stattools import acf, levinson_durbin

        series = []
        for power in _latest_power(windows):
            if np.isfinite(power).sum() >= _LEAST_STEPS and np.nanstd(power) > 1e-6:
                series.append(power - known_mean(power))
        if not series:
            self.acf_ = self.pacf_ = self.aic_ = np.zeros(0)
            return self

        # Zeros in the gaps keep the correlations those of some process.
        correlations = [acf(np.nan_to_num(power), nlags=_LAGS) for power in series]
        partial = [levinson_durbin(of_farm, _LAGS, isacov=True)[2] for of_farm in correlations]
        self.acf_ = np.mean(correlations, axis=0)[1:]
        self.pacf_ = np.mean(partial, axis=0)[1:]
        criteria = []
        for p, q in ORDERS:
            criteria.append(sum(aic(power, p, q) for power in series))
        self.aic_ = np.array(criteria)
        return self

    def diagnostics(self) -> list[Diagnostic]:
        if not len(self.aic_):
            return []
        correlations = {"lag": range(1, _LAGS + 1), "ACF": self.acf_, "PACF": self.pacf_}
        orders = [f"({p},{q})" for p, q in ORDERS]
        criteria = {"order": orders, "AIC": self.aic_ - self.aic_.min()}
        return [
            Diagnostic(
                CORRELATION_TITLE,
                pd.DataFrame(correlations),
                "bar",
                "A PACF that ends at lag p suggests AR(p), and an ACF that ends at lag q, MA(q).",
            ),
            Diagnostic(AIC_TITLE, pd.DataFrame(criteria), note="The paper found (1,1) lowest."),
        ]


def aic(series: Array, p: int, q: int) -> float:
    """Give Akaike's criterion for a centred series, fitted by conditional least squares.

    Gaps are bridged for the filter's sake, and their shocks do not count.
    """
    from scipy.optimize import least_squares
    from scipy.signal import lfilter

    known = np.isfinite(series)
    bridged = fill_gaps(series)
    known[: ORDERS[-1][0]] = False  # so that every order is judged on the same steps

    def shocks(coefficients: Array) -> Array:
        ar, ma = np.split(coefficients, [p])
        filtered = lfilter(np.append(1, -ar), np.append(1, ma), bridged)
        return np.clip(np.nan_to_num(filtered[known], nan=10), -10, 10)  # a trial may be unstable

    optimum = least_squares(shocks, np.zeros(p + q), method="lm", max_nfev=200)
    variance = np.mean(optimum.fun**2) + 1e-300
    return float(known.sum() * np.log(variance) + 2 * (p + q))


def _latest_power(windows: Windows) -> Array:
    """Join the origins' pasts into [farm, step], with NaN where none of them reaches."""
    steps_to_last = np.asarray((windows.origins - windows.origins[-1]) // windows.step)
    ends = steps_to_last + _MOST_STEPS
    span = windows.history
    series = np.full((len(windows.farms), span + _MOST_STEPS), np.nan)
    # Half a span apart, so that a late reading is known to the next.
    half_span = max(span // 2, 1)
    _, picked = np.unique(ends // -half_span, return_index=True)
    picked = np.union1d(picked, len(ends) - 1)
    picked = picked[ends[picked] > 0]
    pasts = windows.take(picked).past("power", span)
    for end, past in zip(ends[picked], pasts.swapaxes(0, 1), strict=True):
        np.copyto(series[:, end : end + span], past, where=~np.isnan(past))
    return series[:, span:]
