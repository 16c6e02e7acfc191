"""Jiang, Chen, Yu and Liao's boosted ARMA (2015), and the methods that they compare it with."""

from pathlib import Path

from windframe import References, hookimpl

WINDFRAME_API = 2


@hookimpl
def windframe_forecasters() -> References:
    return {
        "boosted_arma": "windframe_boosted_arma.forecaster:BoostedARMA",
        "persistence_24h": "windframe_boosted_arma.rivals:Persistence24h",
        "persistence_mean": "windframe_boosted_arma.rivals:PersistenceMean",
        "rolling_arma": "windframe_boosted_arma.rivals:RollingARMA",
    }


@hookimpl
def windframe_ensemblers() -> References:
    return {"boosting": "windframe_boosted_arma.ensembler:Boosting"}


@hookimpl
def windframe_parts() -> References:
    return {"arma_identification": "windframe_boosted_arma.identification:Identification"}


@hookimpl
def windframe_experiments() -> References:
    return {"boosted_arma": "windframe_boosted_arma.experiment:experiment"}


@hookimpl
def windframe_config_folder() -> Path:
    return Path(__file__).parent / "conf"


@hookimpl(optionalhook=True)
def windframe_citations() -> References:
    folder = Path(__file__).parent / "citations"
    return {"method=boosted_arma": folder / "jiang2015.bib"}
