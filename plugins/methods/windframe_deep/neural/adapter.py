"""neuralforecast's architectures, trained on windframe's windows.

Its own trainer cuts windows from one long table, which has room for one weather value an hour.
Here each window has the weather that was known at its own origin.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
import torch
from torch import Tensor, nn

from windframe import Needs, UsageError
from windframe_deep.forecaster import TorchForecaster
from windframe_deep.neural.models import check_settings, make_model, model_class


@dataclass
class NeuralForecast(TorchForecaster):
    """One of neuralforecast's models. It gets the weather, measurements and farm if it takes them.

    Args:
        model: The name of its class, such as `TiDE`.
        settings: Arguments of its architecture, such as `hidden_size`.
    """

    model: str = "NHITS"
    settings: Mapping[str, Any] | None = None

    def needs(self, step: pd.Timedelta) -> Needs:
        check_settings(self.model, self.settings or {})
        if model_class(self.model).EXOGENOUS_FUTR:
            return super().needs(step)
        return replace(super().needs(step), weather="unused")

    def network(self, sizes: TorchForecaster.Sizes) -> nn.Module:
        check_settings(self.model, self.settings or {})
        cls = model_class(self.model)
        # To a multivariate model, all the farms would be one series with one description.
        tells_farms_apart = cls.EXOGENOUS_STAT and sizes.farms > 1 and not cls.MULTIVARIATE
        counts = {
            "futr": sizes.future if cls.EXOGENOUS_FUTR else 0,
            "hist": sizes.past - sizes.future - 1 if cls.EXOGENOUS_HIST else 0,
            "stat": sizes.farms if tells_farms_apart else 0,
        }
        names = {}
        for kind, count in counts.items():
            if count:
                names[f"{kind}_exog_list"] = [f"{kind}{number}" for number in range(count)]
        shape = {"h": sizes.horizon, "input_size": sizes.history, "random_seed": self.seed}
        try:
            model = make_model(self.model, sizes.outputs, **shape, **names, **self.settings or {})
            net = _Adapter(model).eval()
            past = torch.ones(2, sizes.history, sizes.past)
            future = torch.ones(2, sizes.horizon, sizes.future)
            net(past, future, torch.ones(2, sizes.farms))
        except Exception as error:  # the library raises every kind, and bare ones too
            raise UsageError(
                f"{self.model} cannot forecast {sizes.horizon} steps from {sizes.history} with "
                f"these settings ({error}). Change forecaster.settings or forecaster.history."
            ) from error
        return net


class _Adapter(nn.Module):
    def __init__(self, model: Any) -> None:
        super().__init__()
        self.model = model

    def forward(self, past: Tensor, future: Tensor, farm: Tensor) -> Tensor:
        measured = past[..., 1 : -future.shape[-1]]
        weather = past[..., -future.shape[-1] :]
        series = {"hist_exog": measured, "futr_exog": torch.cat([weather, future], dim=1)}
        if self.model.MULTIVARIATE:  # which takes [sample, channel, step, series]
            series = {name: values.transpose(1, 2)[..., None] for name, values in series.items()}
        batch = {
            name: values if getattr(self.model, f"{name}_size") else None
            for name, values in (series | {"stat_exog": farm}).items()
        }
        batch["insample_y"] = past[..., :1]
        batch["insample_mask"] = past[..., 1:2]
        outputs = self.model(batch)
        return outputs.reshape(*future.shape[:2], -1)
