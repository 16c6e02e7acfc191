"""The methods that the papers compare themselves with."""

from pathlib import Path

from windframe import References, hookimpl


@hookimpl
def windframe_representation_learners() -> References:
    return {"information_filter": "windframe_rivals.information_filter:InformationFilter"}


@hookimpl
def windframe_regressors() -> References:
    return {
        "cvr": "windframe_rivals.core_vectors:CoreVectorRegressor",
        "hybrid_net": "windframe_rivals.hybrid_net:HybridNet",
        "small_net": "windframe_rivals.small_net:SmallNet",
    }


@hookimpl
def windframe_ensemblers() -> References:
    return {"genetic": "windframe_rivals.genetic:GeneticEnsembler"}


@hookimpl
def windframe_config_folder() -> Path:
    return Path(__file__).parent / "conf"


@hookimpl(optionalhook=True)
def windframe_citations() -> References:
    folder = Path(__file__).parent / "citations"
    return {
        "method=amjady": folder / "amjady2011.bib",
        "method=gpeann": folder / "zameer2017.bib",
        "method=grassi": folder / "grassi2010.bib",
    }
