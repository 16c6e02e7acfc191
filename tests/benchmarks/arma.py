"""The ARMA(1,1) fits of boosted_arma, against statsmodels and statsforecast.

    make bench-arma

Each fits single days of GEFCom2012's power by exact maximum likelihood, on one thread. Every
estimate is then scored by statsmodels' likelihood, so that no library judges its own.
"""

import argparse
import time
import warnings

import numpy as np
import pandas as pd
from statsmodels.tsa.arima.model import ARIMA
from threadpoolctl import threadpool_limits

import windframe
from windframe.commands import show_table
from windframe_boosted_arma.arma import estimate

TIE = 0.01  # of the log-likelihood


def fit_windframe(days):
    arma = estimate(days, at_least=12)
    return np.column_stack([arma.mean, arma.ar, arma.ma])


def fit_statsmodels(days):
    return np.array([ARIMA(day, order=(1, 0, 1)).fit(return_params=True)[:3] for day in days])


def fit_statsforecast(days):
    from statsforecast.models import ARIMA

    def fit(day):
        try:
            found = ARIMA(order=(1, 0, 1), include_mean=True).fit(day).model_["coef"]
        except (ValueError, RuntimeError):  # it gives up on some days
            return np.nan, np.nan, np.nan
        return found["intercept"], found["ar1"], found["ma1"]

    return np.array([fit(day) for day in days])


def log_likelihood(day, coefficients):
    if not abs(coefficients[1]) < 1:
        return np.nan
    return ARIMA(day, order=(1, 0, 1), concentrate_scale=True).loglike(coefficients)


def time_per_fit(fit, days, repeats):
    """Give the median CPU time in ms, and the estimates."""
    fit(days[:2])  # imports and compilation are not the fit's
    times = []
    for _ in range(repeats):
        began = time.process_time()
        estimates = fit(days)
        times.append(1000 * (time.process_time() - began) / len(days))
    return np.median(times), estimates


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--days", type=int, default=300)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    power = windframe.load_farm("gefcom2012").power
    days = power[:, : power.shape[1] // 24 * 24].reshape(-1, 24)
    days = np.random.default_rng(0).permutation(days[days.std(axis=1) > 1e-6])[: arguments.days]
    fitters = {
        "windframe": fit_windframe,
        "statsmodels": fit_statsmodels,
        "statsforecast": fit_statsforecast,
    }
    times, scores = {}, {}
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of starting values, and of flat likelihoods
        for name, fit in fitters.items():
            times[name], estimates = time_per_fit(fit, days, arguments.repeats)
            scores[name] = np.array(list(map(log_likelihood, days, estimates)))
    lines = [
        {
            "library": name,
            "ms per fit": times[name],
            "times ours": times[name] / times["windframe"],
            "mean log-likelihood less ours": np.nanmean(score - scores["windframe"]),
            "days better": int((score > scores["windframe"] + TIE).sum()),
            "days worse": int((score < scores["windframe"] - TIE).sum()),
            "days failed": int(np.isnan(score).sum()),
        }
        for name, score in scores.items()
    ]
    show_table(pd.DataFrame(lines), f"ARMA(1,1) on {len(days)} days of 24 hours")


if __name__ == "__main__":
    main()
