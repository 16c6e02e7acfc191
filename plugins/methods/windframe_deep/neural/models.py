"""Find and make neuralforecast's models, from names and plain settings."""

import inspect
import logging
import os
import random
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

from windframe import UsageError, missing_extra, notify, unknown_name

MODELS = (
    *("MLP", "MLPMultivariate", "NBEATS", "NBEATSx", "NHITS", "TiDE", "KAN", "RMoK"),
    *("DLinear", "NLinear", "XLinear", "TSMixer", "TSMixerx", "TimeMixer", "SOFTS"),
    *("RNN", "GRU", "LSTM", "DilatedRNN", "TCN", "BiTCN"),
    *("TFT", "PatchTST", "VanillaTransformer", "Autoformer", "iTransformer", "TimeXer"),
)
"""Those that give quantiles for all leads in one pass, and forecast each window by itself."""


def model_class(name: str) -> Any:
    """Give the class of a name in `MODELS`. No other name is ever looked up."""
    if name not in MODELS:
        raise unknown_name("forecaster.model", name, MODELS)
    try:
        from neuralforecast import models
    except ImportError as error:
        notify(f"neuralforecast cannot be imported: {error}")
        raise missing_extra(name, "neural") from error
    if not hasattr(models, name):
        raise UsageError(f"{name} needs a newer library. Run: pip install -U neuralforecast")
    return getattr(models, name)


def check_settings(name: str, settings: Mapping[str, Any]) -> None:
    """Allow only the architecture's own arguments. The rest are for a trainer that is not used."""
    cls = model_class(name)
    shared = {*inspect.signature(cls.__base__.__init__).parameters, "recurrent", "tgt_size"}
    own = [key for key in inspect.signature(cls).parameters if key not in shared]
    for key in settings:
        if key not in own:
            raise unknown_name(f"setting of {name}", key, own)


def make_model(name: str, outputs: int, **arguments: Any) -> Any:
    """Make an untrained model with this many outputs at each lead."""
    cls = model_class(name)
    from neuralforecast.losses.pytorch import MQLoss

    # A model reads its number of outputs from its loss, which has no other use here.
    sized = MQLoss(quantiles=np.linspace(0.05, 0.95, outputs).tolist())
    with _seeds_kept():
        return cls(loss=sized, **arguments, **({"n_series": 1} if cls.MULTIVARIATE else {}))


@contextmanager
def _seeds_kept() -> Iterator[None]:
    """A model's constructor seeds the whole process, and logs that. Undo both."""
    log = logging.getLogger("lightning_fabric.utilities.seed")
    with ExitStack() as undo:
        undo.callback(random.setstate, random.getstate())
        undo.callback(np.random.set_state, np.random.get_state())  # noqa: NPY002
        undo.callback(log.setLevel, log.level)
        for variable in {"PL_GLOBAL_SEED", "PL_SEED_WORKERS"}.difference(os.environ):
            undo.callback(os.environ.pop, variable, None)
        log.setLevel(logging.WARNING)
        yield
