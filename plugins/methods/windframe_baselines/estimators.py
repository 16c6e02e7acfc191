"""`regressor=sklearn`: any scikit-learn regressor, by the name of its class."""

import importlib
import os
import re
from importlib import metadata
from typing import Annotated, Any

from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from windframe import NamesCode, UsageError, unknown_name


def is_trusted(path: str) -> bool:
    """Tell whether a class is scikit-learn's, LightGBM's or an installed plugin's."""
    plugins = [point.module.partition(".")[0] for point in metadata.entry_points(group="windframe")]
    # A package's tests and its __main__ do things when they are imported.
    runs_on_import = re.search(r"\.(__|tests?\b|conftest\b|externals\b)", path)
    return path.partition(".")[0] in ("sklearn", "lightgbm", *plugins) and not runs_on_import


def make_estimator(
    estimator: Annotated[str, NamesCode(is_trusted)],
    standardize: bool = False,
    seed: int = 0,
    **parameters: Any,
) -> BaseEstimator:
    """Make the estimator itself, so that a saved model holds its state and no name to import.

    `standardize` gives it columns of mean 0 and deviation 1, as kernels and nets need.
    """
    try:
        made = _find_class(estimator)()
    except TypeError as error:
        raise UsageError(
            f"{estimator} needs arguments that are objects. Build it in a function, and give that "
            'to windframe.register("regressor", NAME, function).'
        ) from error
    known = made.get_params(deep=False)
    for name in parameters:
        if name not in known:
            keys = [f"regressor.{key}" for key in (*known, "standardize")]
            raise unknown_name(f"key of {type(made).__name__}", f"regressor.{name}", keys)
    shared: dict[str, Any] = {"random_state": seed}
    threads = os.environ.get("OMP_NUM_THREADS", "")
    if threads.isdigit() and not estimator.startswith("sklearn."):
        shared["n_jobs"] = int(threads)  # LightGBM's default takes every core, even in a sweep
    made.set_params(**{key: value for key, value in shared.items() if key in known} | parameters)
    if hasattr(made, "_parameter_constraints"):
        try:
            made._validate_params()  # now, rather than after the data are loaded
        except ValueError as error:
            raise UsageError(str(error)) from error
    return make_pipeline(StandardScaler(), made) if standardize else made


def _find_class(path: str) -> type[BaseEstimator]:
    module, _, name = path.rpartition(".")
    try:
        found = getattr(importlib.import_module(module), name)
    except (ImportError, AttributeError, ValueError, TypeError) as error:
        raise _not_found(path, error) from error
    if not (isinstance(found, type) and issubclass(found, RegressorMixin)):
        raise UsageError(
            f"regressor.estimator={path} is not the class of a scikit-learn regressor."
        )
    return found


def _not_found(path: str, error: Exception) -> UsageError:
    from sklearn.utils import all_estimators

    if "." in path and not path.startswith("sklearn."):
        return UsageError(f"Cannot import {path} ({error}). Install its package, or mend the name.")
    public = {
        name: f"{cls.__module__.partition('._')[0]}.{name}"
        for name, cls in all_estimators("regressor")
    }
    if path.rpartition(".")[2] in public:
        return UsageError(f"Write regressor.estimator={public[path.rpartition('.')[2]]}.")
    return unknown_name("estimator", path, public.values())
