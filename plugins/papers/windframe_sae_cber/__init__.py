"""Tasnim, Rahman, Oo and Haque, "Autoencoder for wind power prediction" (2017)."""

from pathlib import Path

from windframe import References, hookimpl

WINDFRAME_API = 2
WINDFRAME_DEPENDS = ("torch",)


@hookimpl
def windframe_feature_extractors() -> References:
    return {"wind_window": "windframe_sae_cber.wind_window:WindWindow"}


@hookimpl
def windframe_representation_learners() -> References:
    return {
        "sae": "windframe_sae_cber.stacked_autoencoder:StackedAutoencoder",
        "statistics": "windframe_sae_cber.statistics:Statistics",
    }


@hookimpl
def windframe_regressors() -> References:
    return {"linear": "windframe_sae_cber.linear:Linear"}


@hookimpl
def windframe_ensemblers() -> References:
    return {"cber": "windframe_sae_cber.cber:CBER"}


@hookimpl
def windframe_experiments() -> References:
    return {"sae_cber": "windframe_sae_cber.experiment:experiment"}


@hookimpl
def windframe_config_folder() -> Path:
    return Path(__file__).parent / "conf"


@hookimpl(optionalhook=True)
def windframe_citations() -> References:
    folder = Path(__file__).parent / "citations"
    return {"method=sae_cber": folder / "tasnim2017.bib"}
