"""Turn fitted components into JSON and arrays, and back. The result is data, never code."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from windframe.contract.arguments import arguments_of, with_secrets
from windframe.contract.arrays import Array
from windframe.contract.component import Component
from windframe.contract.errors import UsageError
from windframe.contract.passwords import without_password
from windframe.plugin.devices import settle_device
from windframe.plugin.entries import Entry
from windframe.plugin.registry import registry

# What scikit-learn's regressors hold beyond the types that skops trusts. A file can have skops call
# any name that is trusted, so each is listed: a whole library would include its `load` functions.
_TRUSTED_TYPES = {
    f"sklearn.{module}.{name}"
    for module, names in {
        "_loss.loss": "HalfTweedieLoss HalfTweedieLossIdentity",
        "ensemble._hist_gradient_boosting.predictor": "TreePredictor",
        "gaussian_process.kernels": "ConstantKernel DotProduct Matern Product RBF Sum WhiteKernel",
        "metrics._dist_metrics": "ChebyshevDistance64 EuclideanDistance64 ManhattanDistance64 "
        "MinkowskiDistance64",
        "neighbors._ball_tree": "BallTree",
        "neighbors._kd_tree": "KDTree",
        "neural_network._stochastic_optimizers": "AdamOptimizer SGDOptimizer",
        "tree._tree": "Tree",
    }.items()
    for name in names.split()
} | {"numpy.dtype"}


class Encoder:
    """Encodes values as JSON, setting their arrays aside."""

    def __init__(self) -> None:
        self.arrays: dict[str, Array] = {}
        self.libraries: dict[str, str] = {}
        """The versions that foreign estimators are tied to."""
        self._in_arguments = False

    def encode(self, value: Any) -> Any:
        """Give the JSON for a value. Each object in it has one key, which names its kind."""
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"float": repr(value)}
        if isinstance(value, str):
            return without_password(value)
        if value is None or isinstance(value, bool | int | float):
            return value
        if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
            return self._array(value)
        if isinstance(value, list):
            return [self.encode(item) for item in value]
        if isinstance(value, tuple):
            return {"tuple": self.encode(list(value))}
        if isinstance(value, Mapping):
            return {"dict": [self.encode(list(pair)) for pair in value.items()]}
        if isinstance(value, Component):
            return {"component": self._component(value)}
        if isinstance(value, BaseEstimator):
            return {"estimator": self._estimator(value)}
        raise UsageError(
            f"Cannot save a {type(value).__name__}. A component's state may hold only JSON values, "
            "numeric arrays and other components: convert it in get_state and set_state."
        )

    def _array(self, array: Array) -> dict[str, str]:
        name = str(len(self.arrays))
        self.arrays[name] = np.array(array, order="C")
        return {"array": name}

    def _component(self, component: Component) -> dict[str, Any]:
        if (entry := registry().entry_of(type(component))) is None:
            raise UsageError(f"Cannot save a {type(component).__name__}: no plugin registers it.")
        secrets = [name for name, each in arguments_of(type(component)).items() if each.secret]
        arguments = component.get_params(deep=False) | dict.fromkeys(secrets)
        is_argument = self._in_arguments
        self._in_arguments = True
        encoded = _identity(entry) | {"arguments": self.encode(arguments), "state": None}
        self._in_arguments = False
        # Another's argument is mostly a pattern that was never fitted, and has no state to give.
        if not is_argument or Component.get_state(component):
            encoded["state"] = self.encode(component.get_state())
        self._in_arguments = is_argument
        return encoded

    def _estimator(self, estimator: BaseEstimator) -> dict[str, Any]:
        import sklearn
        import skops.io

        entry = registry().entry_of(type(estimator))
        archive = skops.io.dumps(estimator)
        _vetted_types(archive, entry)  # a model that could not be loaded is better not saved
        self.libraries["scikit-learn"] = sklearn.__version__
        stored = self._array(np.frombuffer(archive, np.uint8))
        return {"registered": entry and _identity(entry), "skops": stored}


def decode(node: Any, arrays: Mapping[str, Array]) -> Any:
    """Rebuild what `Encoder.encode` gave. Only registered classes are ever called."""
    if isinstance(node, list):
        return [decode(item, arrays) for item in node]
    if not isinstance(node, dict):
        return node
    ((kind, body),) = node.items()
    if kind == "float":
        return float(body)
    if kind == "array":
        return arrays[body]
    if kind == "tuple":
        return tuple(decode(body, arrays))
    if kind == "dict":
        return dict(decode(body, arrays))
    if kind == "estimator":
        import skops.io

        archive = decode(body["skops"], arrays).tobytes()
        entry = _installed(body["registered"]) if body["registered"] else None
        return skops.io.loads(archive, trusted=_vetted_types(archive, entry))
    cls = _installed(body).load()
    if not (isinstance(cls, type) and issubclass(cls, Component)):
        raise ValueError(f"{body['name']} is not a component")  # such as a function that builds one
    arguments = with_secrets(cls, decode(body["arguments"], arrays))
    if arguments.get("device") in ("auto", "cuda", "mps"):  # it may have been fitted elsewhere
        arguments["device"] = settle_device("auto")
    component = cls(**arguments)
    if body["state"] is not None:
        component.set_state(decode(body["state"], arrays))
    return component


def _identity(entry: Entry) -> dict[str, Any]:
    plugin = entry.plugin
    return {
        "kind": entry.kind,
        "name": entry.name,
        "plugin": plugin.name,
        "version": plugin.version,
        "built_in": plugin.built_in,
    }


def _installed(identity: Mapping[str, Any]) -> Entry:
    """Find a built-in wherever it is now, and a third party's component only in its own plugin."""
    kind = identity["kind"]
    name = identity["name"]
    plugin = identity["plugin"]
    if kind in registry().kinds and registry().kinds[kind].base is None:
        raise ValueError(f"a {kind} is not a component")
    entry = registry().entries.get((kind, name))
    if entry and (entry.plugin.built_in or plugin not in (entry.plugin.name, "unpackaged")):
        entry = None
    if identity["built_in"]:
        entry = registry().built_ins.get((kind, name), entry)
    if entry is None:
        release = f"{plugin}' {identity['version']}".strip()
        raise UsageError(
            f"The model needs the {kind} '{name}' of the plugin '{release}, which is not "
            "installed. Install that plugin, or fit the model again."
        )
    return entry


def _vetted_types(archive: bytes, entry: Entry | None) -> list[str]:
    import skops.io

    cls = entry and entry.load()
    registered = f"{cls.__module__}.{cls.__name__}" if isinstance(cls, type) else None
    types = skops.io.get_untrusted_types(data=archive)
    if foreign := [name for name in types if name != registered and name not in _TRUSTED_TYPES]:
        raise UsageError(
            f"A saved model cannot hold {', '.join(foreign)}: loading it could run code. "
            "Wrap the estimator in a windframe.Regressor with get_state and set_state."
        )
    return types
