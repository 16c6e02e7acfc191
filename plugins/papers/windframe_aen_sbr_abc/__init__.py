"""Li and Yang's hybrid: an autoencoder, sparse Bayesian regression, and a bee colony."""

from pathlib import Path

from windframe import References, hookimpl

WINDFRAME_API = 2
WINDFRAME_DEPENDS = ("torch",)
WINDFRAME_LIBRARIES = ["windframe_nets"]


@hookimpl
def windframe_feature_extractors() -> References:
    return {"weather_history": "windframe_aen_sbr_abc.inputs:WeatherHistory"}


@hookimpl
def windframe_representation_learners() -> References:
    return {"aen": "windframe_aen_sbr_abc.autoencoder:AutoencoderNetwork"}


@hookimpl
def windframe_regressors() -> References:
    return {"sbr": "windframe_aen_sbr_abc.sparse_bayes:SparseBayes"}


@hookimpl
def windframe_optimizers() -> References:
    return {"abc": "windframe_aen_sbr_abc.bee_colony:BeeColony"}


@hookimpl
def windframe_experiments() -> References:
    return {"aen_sbr_abc": "windframe_aen_sbr_abc.experiment:experiment"}


@hookimpl
def windframe_config_folder() -> Path:
    return Path(__file__).parent / "conf"


@hookimpl(optionalhook=True)
def windframe_citations() -> References:
    folder = Path(__file__).parent / "citations"
    return {"method=aen_sbr_abc": folder / "li.bib"}
