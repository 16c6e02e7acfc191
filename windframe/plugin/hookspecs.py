"""The hooks that plugins implement.

Hooks only register. Most return a mapping from a name to a reference, `"package.module:Name"`,
which is imported on first use. So listing plugins imports nothing heavy.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pluggy

from windframe.plugin.declarations import Key, Kind

API_VERSION = 3
"""Rises when the plugin API grows. A plugin states the least it needs as `WINDFRAME_API`."""

References: TypeAlias = Mapping[str, Any]
"""What a hook returns: names, each with a `"module:attribute"` text or with the object itself."""

hookspec = pluggy.HookspecMarker("windframe")
hookimpl = pluggy.HookimplMarker("windframe")
"""The decorator that marks a plugin's function as a hook."""


@hookspec
def windframe_feature_extractors() -> References:
    """Register `FeatureExtractor` classes, as options of `features`."""
    raise NotImplementedError


@hookspec
def windframe_representation_learners() -> References:
    """Register `RepresentationLearner` classes, as options of `representation`."""
    raise NotImplementedError


@hookspec
def windframe_regressors() -> References:
    """Register `Regressor` classes or scikit-learn regressors, as options of `regressor`."""
    raise NotImplementedError


@hookspec
def windframe_ensemblers() -> References:
    """Register `Ensembler` classes, as options of `ensembler`."""
    raise NotImplementedError


@hookspec
def windframe_optimizers() -> References:
    """Register `Optimizer` classes, as options of `optimizer`."""
    raise NotImplementedError


@hookspec
def windframe_forecasters() -> References:
    """Register `Forecaster` classes, for methods that are not a pipeline."""
    raise NotImplementedError


@hookspec
def windframe_postprocessors() -> References:
    """Register `Postprocessor` classes, as options of `postprocessor`."""
    raise NotImplementedError


@hookspec
def windframe_parts() -> References:
    """Register `Component` classes that others hold, so that a saved model can hold them too."""
    raise NotImplementedError


@hookspec
def windframe_scores() -> References:
    """Register functions from a run's rows to one loss for each row, or None where none applies."""
    raise NotImplementedError


@hookspec
def windframe_input_checks() -> References:
    """Register `InputCheck` classes, which look over the inputs of each `predict`."""
    raise NotImplementedError


@hookspec
def windframe_upgrades() -> References:
    """Register functions `(config, kind, version)` that lift the plugin's keys to today's format.

    `kind` is `config`, `run` or `model`, and `version` is the format that it was stored in.
    """
    raise NotImplementedError


@hookspec
def windframe_kinds() -> Mapping[str, Kind]:
    """Declare new kinds of component, each with its own config group and hook."""
    raise NotImplementedError


@hookspec
def windframe_keys() -> Mapping[str, Key]:
    """Declare settings under `farm`, under `task` or at the root."""
    raise NotImplementedError


@hookspec
def windframe_sources() -> References:
    """Register functions that give a `Fleet`. A farm's `source` names one, which gets its keys."""
    raise NotImplementedError


@hookspec
def windframe_commands() -> References:
    """Register each `Command`. A bare function takes a list of arguments and gives an exit code."""
    raise NotImplementedError


@hookspec
def windframe_reports() -> References:
    """Register functions `(runs, folder)` that add files to a run's folder or a sweep's.

    A function also gets those of these keywords that it names, when the caller has them:
    `by`, the score that ranks the runs; and `title`, `verdict` (one sentence) and `diagnostics`
    (a list of `Diagnostic`), with which `reports.write_reports` makes a page about something
    else, such as a paper's experiment. `runs` may then be empty.
    """
    raise NotImplementedError


@hookspec
def windframe_guards() -> References:
    """Register functions `(path)` that raise a `UsageError` for a file that `out=` must spare."""
    raise NotImplementedError


@hookspec
def windframe_experiments() -> References:
    """Register a paper's experiment under its method's name, for `windframe reproduce`."""
    raise NotImplementedError


@hookspec
def windframe_config_folder() -> Path:
    """Give a folder of Hydra options, such as `method/NAME.yaml` and `regressor/NAME.yaml`."""
    raise NotImplementedError
