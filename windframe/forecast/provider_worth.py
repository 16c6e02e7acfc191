"""What each provider of weather or of power forecasts adds to a method."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array, known_mean
from windframe.contract.component import Diagnostic
from windframe.contract.errors import UsageError
from windframe.data.windows import Windows


def provider_worth(
    predict: Callable[[Windows], Array], windows: Windows, forecast: Array, actual: Array
) -> list[Diagnostic]:
    """Forecast again without each provider, and score the rows that it covers."""

    def mae(shares: Array, rows: Array) -> float:
        errors = np.abs(np.clip(shares, 0, 1) - actual)
        return 100 * float(known_mean(errors[rows]))

    def lacking(name: str) -> Array:
        try:
            return predict(windows.without_provider(name))
        except UsageError:  # the method cannot do without it
            return np.full(windows.shape, np.nan)

    scored = ~np.isnan(forecast + actual)
    table = []
    weather = windows.weather_providers if len(windows.weather_providers) > 1 else ()
    for name in (*weather, *windows.power_providers):
        variable = "speed" if name in weather else "power"
        of_provider = windows.provider(name)
        if variable not in of_provider.weather_variables:
            continue
        values = of_provider.weather(variable)
        rows = scored & ~np.isnan(values)
        alone = np.nan if name in weather else mae(values, rows)
        with_it = mae(forecast, rows)
        without = mae(lacking(name), rows)
        share = 100 * rows.sum() / max(scored.sum(), 1)
        table.append([name, share, alone, without, with_it, without - with_it])
    columns = ["provider", "covers (%)", "MAE alone", "MAE without it", "MAE with it", "it saves"]
    note = (
        "In % of capacity, on the rows that it covers. The method is not fitted again without it."
    )
    diagnostic = Diagnostic(
        "What each provider adds", pd.DataFrame(table, columns=columns), note=note
    )
    return [diagnostic] if table else []
