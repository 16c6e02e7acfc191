"""DNN-MRT, after Qureshi, Khan, Zameer and Usman (2017).

"Wind power prediction using deep neural network based meta regression and transfer learning".
"""

from pathlib import Path

from windframe import References, hookimpl

WINDFRAME_API = 2
WINDFRAME_DEPENDS = ("torch",)
WINDFRAME_LIBRARIES = ["windframe_baselines", "windframe_nets"]  # it builds the baselines' `lags`


@hookimpl
def windframe_feature_extractors() -> References:
    return {"informative_run": "windframe_dnn_mrt.informative_run:InformativeRun"}


@hookimpl
def windframe_representation_learners() -> References:
    return {"sparse_autoencoder": "windframe_dnn_mrt.sparse_autoencoder:SparseAutoencoder"}


@hookimpl
def windframe_regressors() -> References:
    return {
        "dbn": "windframe_dnn_mrt.dbn:DeepBeliefNetwork",
        "sparse_stack": "windframe_dnn_mrt.sparse_stack:SparseStack",
    }


@hookimpl
def windframe_ensemblers() -> References:
    return {"stacking": "windframe_dnn_mrt.stacking:Stacking"}


@hookimpl
def windframe_experiments() -> References:
    return {
        "dnn_mrt": "windframe_dnn_mrt.experiment:experiment",
        "dnn_mrt_transfer": "windframe_dnn_mrt.transfer:experiment",
    }


@hookimpl
def windframe_config_folder() -> Path:
    return Path(__file__).parent / "conf"


@hookimpl(optionalhook=True)
def windframe_citations() -> References:
    folder = Path(__file__).parent / "citations"
    return {"method=dnn_mrt": folder / "qureshi2017.bib"}
