"""The boosting weights of eqs. 3–8, and the error bound of eq. 11."""

from dataclasses import dataclass

import numpy as np

from windframe import Array, known_mean

_LEAST_ERROR = 1e-6  # a perfect model would take an infinite weight


def weighted_errors(losses: Array) -> Array:
    """Give ε as [origin, round], from losses ℓ in 0–1 as [farm, origin, round].

    A farm whose loss is NaN sits the round out. Where all do, ε is NaN.
    """
    weights = np.ones(losses.shape[:2])
    errors = np.empty(losses.shape[1:])
    for t, loss in enumerate(np.moveaxis(losses, -1, 0)):
        scored_weights = np.where(np.isnan(loss), np.nan, weights)
        shares = weights / known_mean(scored_weights, axis=0)  # eq. 3
        error = np.maximum(known_mean(shares * loss, axis=0), _LEAST_ERROR)  # eq. 4
        errors[:, t] = error
        kept = np.where(error < 0.5, error, 0.5)  # so that a dropped model changes no weight
        beta = kept / (1 - kept)  # eq. 5
        weights *= beta ** (1 - np.where(np.isnan(loss), kept, loss))  # eq. 7
        weights /= weights.max(axis=0)  # only their ratios count, and they would underflow
    return errors


def importance(errors: Array) -> Array:
    """Give α by eq. 6, and NaN for a model that is dropped."""
    kept = np.where(errors < 0.5, errors, np.nan)
    return np.log((1 - kept) / kept) / 2


def vote_weights(errors: Array) -> Array:
    """Give α as [origin, 1 + round], with h₀ first, and NaN for a model that is dropped.

    h₀ has the mean α. Where no model could be scored, all count alike.
    """
    alpha = importance(errors)
    alpha[np.isnan(errors).all(axis=-1)] = 1
    return np.concatenate([known_mean(alpha)[:, None], alpha], axis=-1)


def vote(forecasts: Array, errors: Array) -> Array:
    """Combine [farm, origin, 1 + round, lead] by eq. 8, with h₀ first. NaN is no forecast."""
    alpha = vote_weights(errors)[..., None]
    weighted = alpha * forecasts
    of_voters = np.where(np.isnan(weighted), np.nan, alpha)
    return known_mean(weighted, axis=2) / known_mean(of_voters, axis=2)


@dataclass(frozen=True)
class Bound:
    """The two sides of eq. 11 at each origin, over the models that were kept."""

    error: Array
    limit: Array

    @classmethod
    def of(cls, errors: Array) -> "Bound":
        """Work them out from ε as [origin, round]."""
        alpha = importance(errors)
        kept = ~np.isnan(alpha)
        errors = np.where(kept, errors, np.nan)
        count = np.maximum(kept.sum(axis=-1), 1)
        first = errors[np.arange(len(errors)), kept.argmax(axis=-1)]
        q = np.fmax.reduce(2 * np.sqrt(errors * (1 - errors)), axis=-1)
        geometric_sum = 2 * np.sqrt(first * (1 - first)) / np.maximum(1 - q, 1e-12)
        return cls(
            error=known_mean(alpha * errors) / known_mean(alpha),  # eq. 18
            limit=(geometric_sum + first) / count,  # eq. 11
        )
