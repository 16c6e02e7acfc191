"""The default method: boosted trees and a convolutional net, weighted on out-of-sample blocks."""

from pathlib import Path

from windframe import References, hookimpl

WINDFRAME_API = 2
WINDFRAME_DEPENDS = "lightgbm", "torch"
WINDFRAME_LIBRARIES = ["windframe_nets"]


@hookimpl
def windframe_feature_extractors() -> References:
    return {"wind": "windframe_blend.features.extractor:WindFeatures"}


@hookimpl
def windframe_parts() -> References:
    return {"provider_mix": "windframe_blend.features.providers:ProviderMix"}


@hookimpl
def windframe_regressors() -> References:
    return {"gbm": "windframe_blend.gbm:BoostedTrees"}


@hookimpl
def windframe_forecasters() -> References:
    return {"conv_net": "windframe_blend.conv_net:ConvNet"}


@hookimpl
def windframe_ensemblers() -> References:
    return {"weighted": "windframe_blend.weighted:Weighted"}


@hookimpl
def windframe_config_folder() -> Path:
    return Path(__file__).parent / "conf"


@hookimpl(optionalhook=True)
def windframe_citations() -> References:
    folder = Path(__file__).parent / "citations"
    return {"regressor=gbm": folder / "ke2017.bib"}
