"""A table in a random layout gives the right reading, or a UsageError. Never anything else."""

import numpy as np
import pandas as pd
import pytest

import windframe
from windframe import UsageError
from windframe_files.export_limits import LimitKeys, read_export_limits
from windframe_files.forecasts import read_forecasts
from windframe_files.prices.reading import PriceKeys, read_prices

HOUR = pd.Timedelta(hours=1)
ZONE = "Europe/Berlin"
HEADERS = {
    "power": ["power (MW)", "Leistung [MW]", "ACTIVE_POWER_MW"],
    "weather": ["wind speed (m/s)", "Windgeschwindigkeit", "ws_100m"],
    "prices": ["Spot (EUR/MWh)", "DayAheadPriceEUR", "price"],
    "limits": ["limit (MW)", "Export cap [MW]"],
    "notices": ["available (MW)", "Verfügbar [MW]"],
    "forecasts": ["forecast (MW)", "Power Forecast MW"],
}


def time_columns(rng, starts):
    def pick(*options):
        return options[rng.integers(len(options))]

    day = pick("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y", "%Y/%m/%d")
    local = starts.tz_convert(ZONE)
    ends = local + HOUR
    spelt, spelt_ends = (times.strftime(f"{day} %H:%M") for times in (local, ends))
    numbers = (starts - pd.Timestamp("1899-12-30", tz="UTC")) / pd.Timedelta(days=1)
    hour_ranges = [f"{hour:02} - {(hour + 1) % 24:02}" for hour in local.hour]
    lettered = spelt + local.strftime(" (%Z) - ") + spelt_ends + ends.strftime(" (%Z)")
    return pick(
        {"time": spelt},
        {"Timestamp": local.map(pd.Timestamp.isoformat)},
        {"Time (UTC)": starts.strftime(f"{day} %H:%M")},
        {"time_utc": numbers.map("{:.8f}".format)},
        {"Date": local.strftime(day), "Time": local.strftime("%H:%M")},
        {"Date": local.strftime(day), "Hours": hour_ranges},
        {"MTU (CET/CEST)": lettered},
        {"Start": local.map(pd.Timestamp.isoformat), "End": ends.map(pd.Timestamp.isoformat)},
    )


def write_table(rng, kind, starts, values):
    table = pd.DataFrame({name: list(cells) for name, cells in time_columns(rng, starts).items()})
    table[str(rng.choice(HEADERS[kind]))] = values
    if rng.random() < 0.3:
        table["comment"] = "checked"
    if rng.random() < 0.3:
        table = table[list(table)[::-1]]
    if rng.random() < 0.3:
        table.columns = table.columns.str.upper()
    if rng.random() < 0.15:
        return table.to_json(orient="records").encode()
    separator, decimal = [(",", "."), (";", ","), (";", "."), ("\t", ",")][rng.integers(4)]
    text = table.to_csv(index=False, sep=separator, decimal=decimal, quoting=int(rng.integers(2)))
    title = "Export of the farm\n\n" if rng.random() < 0.3 else ""
    text = (title + text).replace("\n", "\r\n" if rng.random() < 0.5 else "\n")
    return text.encode(str(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))


def read(kind, path, starts):
    """Give the value for each of some hours."""
    if kind == "prices":
        rows = read_prices(path, PriceKeys(), ZONE).table
        return rows.set_index("start")["day_ahead"]
    if kind == "forecasts":
        return read_forecasts(path, timezone=ZONE).set_index("time")["forecast"]
    if kind == "limits":
        rows = read_export_limits(path, LimitKeys().limit_dialect(), ZONE)
        assert (rows["end"].dropna() - rows["start"]).dropna().eq(3600).all()
        return rows["limit"].set_axis(pd.to_datetime(rows["start"], unit="s", utc=True))
    power = path if kind == "power" else pd.DataFrame({"time": starts, "power (MW)": 1.0})
    keys = {
        "weather": {"weather": path, "weather_values": "mean"},
        "notices": {"availability": path, "availability_planned": True},
    }
    fleet = windframe.read_farm(power, timezone=ZONE, capacity="20MW", **keys.get(kind, {}))
    if kind == "weather":
        return pd.Series(fleet.known_ahead["speed"][0], fleet.ends - fleet.step)
    values = fleet.power if kind == "power" else fleet.availability
    return pd.Series(values[0], fleet.ends - fleet.step)


@pytest.mark.many_cases
@pytest.mark.parametrize("kind", HEADERS)
def test_a_reading_is_right_or_refused(kind, tmp_path):
    refusals = 0
    for seed in range(40):
        rng = np.random.default_rng([seed, len(kind)])
        first = rng.choice(["2024-03-29", "2024-10-25", "2024-05-02", "2024-12-30"])
        starts = pd.date_range(str(first), periods=96, freq="h", tz=ZONE).tz_convert("UTC")
        values = rng.uniform(2, 15, 96).round(2)
        path = tmp_path / f"{seed}.txt"
        path.write_bytes(write_table(rng, kind, starts, values))
        try:
            found = read(kind, str(path), starts)
        except UsageError as error:
            refusals += 1
            print(seed, error)
            continue
        found = found.set_axis(pd.DatetimeIndex(found.index).tz_convert("UTC").as_unit("ns"))
        assert found.index.is_unique, path
        np.testing.assert_allclose(found.reindex(starts), values, rtol=1e-5, err_msg=str(path))
    assert refusals <= 2
