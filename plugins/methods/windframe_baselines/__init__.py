"""The methods that every other should beat, the field's standards, and general parts."""

from pathlib import Path

from windframe import References, hookimpl

WINDFRAME_API = 3
WINDFRAME_DEPENDS = ("statsmodels",)


@hookimpl
def windframe_feature_extractors() -> References:
    return {"lags": "windframe_baselines.lags:Lags"}


@hookimpl
def windframe_regressors() -> References:
    return {
        "quantile_forest": "windframe_baselines.quantile_forest:QuantileForest",
        "ridge": "windframe_baselines.ridge:Ridge",
        "sklearn": "windframe_baselines.estimators:make_estimator",
        "svr": "windframe_baselines.svr:SVR",
    }


@hookimpl
def windframe_forecasters() -> References:
    return {
        "analogue": "windframe_baselines.analogue:AnalogueEnsemble",
        "arima": "windframe_baselines.arima:ARIMA",
        "climatology": "windframe_baselines.naive:Climatology",
        "combine": "windframe_baselines.combine.combination:Combination",
        "persistence": "windframe_baselines.naive:Persistence",
        "power_curve": "windframe_baselines.power_curve:PowerCurve",
    }


@hookimpl
def windframe_optimizers() -> References:
    return {
        "pso": "windframe_baselines.optimizers.particle_swarm:ParticleSwarm",
        "random": "windframe_baselines.optimizers.random_search:RandomSearch",
    }


@hookimpl
def windframe_config_folder() -> Path:
    return Path(__file__).parent / "conf"
