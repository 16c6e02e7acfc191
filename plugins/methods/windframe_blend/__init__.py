"""The default method: boosted trees and a convolutional net, weighted on out-of-sample blocks."""

from pathlib import Path

from windframe import Key, References, hookimpl

WINDFRAME_API = 3
WINDFRAME_DEPENDS = "lightgbm", "torch"
WINDFRAME_LIBRARIES = ["windframe_nets", "windframe_files"]


@hookimpl
def windframe_feature_extractors() -> References:
    return {"wind": "windframe_blend.features.extractor:WindFeatures"}


@hookimpl
def windframe_parts() -> References:
    return {
        "provider_mix": "windframe_blend.features.providers:ProviderMix",
        "starter": "windframe_blend.starter.starter:Starter",
    }


@hookimpl
def windframe_regressors() -> References:
    return {"gbm": "windframe_blend.gbm:BoostedTrees"}


@hookimpl
def windframe_forecasters() -> References:
    return {
        "conv_net": "windframe_blend.conv_net:ConvNet",
        "handover": "windframe_blend.handover:Handover",
        "physical": "windframe_blend.physics.physical:Physical",
    }


@hookimpl
def windframe_postprocessors() -> References:
    return {"storms": "windframe_blend.physics.storms:Storms"}


@hookimpl
def windframe_keys() -> dict[str, Key]:
    return {
        "farm.turbine": Key(
            "its turbine: a name such as V90/3000, or the file of a power curve",
            amend="windframe_blend.physics.turbines:with_rated_capacity",
            for_forecasters=True,
        ),
        "farm.turbines": Key("how many turbines it has", for_forecasters=True),
        "farm.hub_height": Key("their hub's height, in metres", for_forecasters=True),
        "farm.cut_out": Key("the wind at which they stop, in m/s", for_forecasters=True),
        "storms": Key("let physics answer in a storm", True, on_by_default="storms"),
    }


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
