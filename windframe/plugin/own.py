"""What the core itself registers. It comes in by the same door as any plugin."""

from pathlib import Path

from windframe.plugin.declarations import Command, Key, Kind
from windframe.plugin.hookspecs import References, hookimpl

WINDFRAME_DEPENDS = "windframe", "numpy", "pandas", "scikit-learn"
_ESTIMATOR = "sklearn.base:BaseEstimator"


@hookimpl
def windframe_kinds() -> dict[str, Kind]:
    looked_up = (
        "source",
        "score",
        "input_check",
        "guard",
        "upgrade",
        "command",
        "report",
        "experiment",
        "key",
        "kind",
    )
    return {
        "features": Kind("windframe_feature_extractors"),
        "representation": Kind("windframe_representation_learners", base=_ESTIMATOR),
        "regressor": Kind("windframe_regressors", base=_ESTIMATOR),
        "ensembler": Kind("windframe_ensemblers"),
        "optimizer": Kind("windframe_optimizers"),
        "forecaster": Kind("windframe_forecasters"),
        "postprocessor": Kind("windframe_postprocessors", base="windframe:Postprocessor"),
        "part": Kind("windframe_parts", group=False),
        **{name: Kind(f"windframe_{name}s", base=None, group=False) for name in looked_up},
    }


@hookimpl
def windframe_forecasters() -> References:
    return {"pipeline": "windframe.pipeline.pipeline:Pipeline"}


@hookimpl
def windframe_parts() -> References:
    return {
        "chain": "windframe.pipeline.chain:Chain",
        "error_quantiles": "windframe.pipeline.error_quantiles:ErrorQuantiles",
        "fallback": "windframe.forecast.fallback:Fallback",
        "forecaster_member": "windframe.pipeline.members:ForecasterMember",
        "guarantees": "windframe.forecast.guarantees:Guarantees",
        "joined": "windframe.pipeline.joined:Joined",
        "mean": "windframe.pipeline.ensembles:Mean",
        "quantiles_from_errors": "windframe.forecast.quantiles_from_errors:QuantilesFromErrors",
        "regressor_member": "windframe.pipeline.members:RegressorMember",
        "scaler": "windframe.pipeline.scaler:Scaler",
        "total": "windframe.forecast.sums:Total",
        "tuned": "windframe.pipeline.tuned:Tuned",
    }


@hookimpl
def windframe_scores() -> References:
    names = "rmse", "mae", "sde", "nrmse", "mape", "pinball", "crps", "winkler"
    return {name: f"windframe.scoring.row_losses:{name}" for name in names}


@hookimpl
def windframe_keys() -> dict[str, Key]:
    return {
        "farm.weather_values": Key(
            "mean takes each value of the weather as the mean of its stamp's interval",
            amend="windframe.data.resample:with_weather_values",
        ),
        "farm.pool": Key(
            "only one part of the farms, such as 3of20",
            amend="windframe.data.pools:in_pool",
            splits_boards=True,
        ),
        "task.target": Key(
            "what is forecast: power, or the measured wind's speed",
            "power",
            amend="windframe.data.target:with_target",
            splits_boards=True,
        ),
    }


@hookimpl
def windframe_commands() -> References:
    return {
        "fit": Command(
            "windframe.cli.models:fit", "train on all the data, and save", "KEY=VALUE... out=MODEL"
        ),
        "predict": Command(
            "windframe.cli.models:predict", "forecast from recent data", "MODEL farm.power=FILE"
        ),
        "list": Command(
            "windframe.cli.listing:list_options", "every option, with a line on each", "[GROUP]"
        ),
    }


@hookimpl
def windframe_config_folder() -> Path:
    # A wheel holds conf/ inside the package, and a checkout holds it beside.
    package = Path(__file__).parents[1]
    return package / "conf" if (package / "conf").is_dir() else package.parent / "conf"
