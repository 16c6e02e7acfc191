"""GRIB, NetCDF and Open-Meteo's files. All but the real samples are made up."""

import bz2
import json
import os
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from windframe import UsageError

eccodes, xr = pytest.importorskip("eccodes"), pytest.importorskip("xarray")
HOUR = pd.Timedelta(hours=1)
TIMES = pd.date_range("2024-07-01", periods=96, freq="h", tz="UTC")
POWER = pd.DataFrame({"time": TIMES, "power (MW)": 5.0})
TWO_FARMS = pd.DataFrame({"time": TIMES, "a (MW)": 1.0, "b (MW)": 2.0})
SAMPLES = Path(os.environ.get("WINDFRAME_DATA", "")).parent / "weather/samples"


def read(weather, power=POWER, **settings):
    return windframe.read_farm(power, weather, **settings)


def message(name, level, values, north=(56, 54), east=(358, 2), sample="regular_ll_sfc", **keys):
    """A field on a regular grid. `name` is u or v."""
    field = eccodes.codes_grib_new_from_samples(f"{sample}_grib2")
    rows, columns = values.shape
    grid = {"Ni": columns, "Nj": rows, "jScansPositively": int(north[1] > north[0])}
    for end, latitude, longitude in zip(("First", "Last"), north, east, strict=True):
        grid[f"latitudeOf{end}GridPointInDegrees"] = latitude
        grid[f"longitudeOf{end}GridPointInDegrees"] = longitude
    grid["iDirectionIncrementInDegrees"] = (east[1] - east[0]) % 360 / (columns - 1)
    grid["jDirectionIncrementInDegrees"] = abs(north[1] - north[0]) / (rows - 1)
    what = {"parameterCategory": 2, "parameterNumber": 2 + (name == "v"), "dataDate": 20240701}
    what |= {"dataTime": 0, "typeOfLevel": "heightAboveGround"}
    for key, value in (grid | what | keys | {"level": level}).items():
        eccodes.codes_set(field, key, value)
    eccodes.codes_set_values(field, values.ravel().astype(float))
    content = eccodes.codes_get_message(field)
    eccodes.codes_release(field)
    return content


def westerly(level, values, **keys):
    return message("u", level, values, **keys) + message("v", level, 0 * values, **keys)


CELLS = np.arange(15.0).reshape(3, 5)


@pytest.mark.parametrize(
    ("centre", "delay_h"), [("ecmf", 9), pytest.param("edzw", 5, marks=pytest.mark.slow)]
)
def test_grib_runs_are_cut_to_each_farm(cli, centre, delay_h):
    (folder := Path("runs")).mkdir()
    for hour, step in np.ndindex(2, 3):
        keys = {"centre": centre, "dataTime": 1200 * hour, "step": 3 * step}
        content = westerly(100, CELLS + step + 10 * hour, **keys) + westerly(10, CELLS / 2, **keys)
        content += westerly(100, CELLS + 40, **keys, typeOfLevel="isobaricInhPa")
        packed = bz2.compress(content) if step else content
        (folder / f"gfs.t{hour}z.f00{step}").write_bytes(packed)
    (folder / "gfs.idx").write_text("1:0:d=2024070100:UGRD")
    before = sorted(Path().rglob("*"))
    runs = read("runs", TWO_FARMS, location={"a": [55.9, -0.8], "b": [54.2, 2.3]}).runs
    assert (list(runs.issued), runs.leads[-1]) == (list(TIMES[[0, 12]]), 6 * HOUR)
    assert (runs.delay, runs.instant) == (delay_h * HOUR, True)
    expected = np.add.outer([1, 14], np.add.outer([0, 10], [0, 1, 2]))
    np.testing.assert_allclose(runs.values["speed"], expected, atol=1e-3)
    np.testing.assert_allclose(runs.values["speed_10m"][:, 0, 0], [0.5, 7], atol=1e-3)
    np.testing.assert_allclose(runs.values["direction"], 270)
    assert sorted(Path().rglob("*")) == before


def test_what_grib_cannot_give_is_refused(cli):
    Path("a.grib2").write_bytes(content := westerly(100, CELLS, north=(54, 56)))
    assert read("*.grib2", location=[56, 2]).runs.values["speed"].item() == 14
    for location, cause in [([55, 2.6], "outside its grid"), ([2, 55], "outside"), (None, "where")]:
        with pytest.raises(UsageError, match=cause):
            read("a.grib2", location=location)
    for other, cause in [
        (content[:-30], "cut short"),
        (content + westerly(100, CELLS + 1, north=(54, 56)), "two values"),
        (westerly(100, CELLS, typeOfLevel="isobaricInhPa"), "Pressure levels"),
    ]:
        Path("a.grib2").write_bytes(other)
        with pytest.raises(UsageError, match=cause):
            read("a.grib2", location=[55, 0])


def test_grib_members_give_a_mean_and_a_spread(cli):
    keys = {"productDefinitionTemplateNumber": 1}
    members = (westerly(100, CELLS + 2 * n, **keys, perturbationNumber=n) for n in range(3))
    Path("ens.grib2").write_bytes(b"".join(members))
    values = read("ens.grib2", location=[55, 0]).runs.values
    assert values["speed"].item() == pytest.approx(9)
    assert values["spread_speed"].item() == pytest.approx(np.std([7, 9, 11]))


def test_grib1_on_a_reduced_gaussian_grid(cli):
    with Path("mars.grib").open("wb") as file:
        for name in ("100u", "100v"):
            field = eccodes.codes_grib_new_from_samples("reduced_gg_pl_32_grib1")
            for key, value in {"typeOfLevel": "surface", "level": 0, "shortName": name}.items():
                eccodes.codes_set(field, key, value)
            north = eccodes.codes_get_array(field, "latitudes")
            eccodes.codes_set_values(field, north / 10 * (name == "100u"))
            eccodes.codes_write(field, file)
            eccodes.codes_release(field)
    speed = read("mars.grib", location=[55.5, -7.9]).runs.values["speed"].item()
    assert speed == pytest.approx(5.55, abs=0.14)


def test_wind_along_a_lambert_grids_axes_is_turned_to_the_compass(cli):
    grid = {"gridType": "lambert", "Nx": 20, "Ny": 20, "jScansPositively": 1}
    grid |= {"latitudeOfFirstGridPointInDegrees": 40, "longitudeOfFirstGridPointInDegrees": 282.5}
    grid |= {"LoVInDegrees": 262.5, "DxInMetres": 3000, "DyInMetres": 3000, "uvRelativeToGrid": 1}
    grid |= dict.fromkeys(["Latin1InDegrees", "Latin2InDegrees", "LaDInDegrees"], 38.5)
    with Path("hrrr.grib2").open("wb") as file:
        for name, value in (("u", 10), ("v", 0)):
            field = eccodes.codes_new_from_message(message(name, 80, CELLS))
            for key, each in grid.items():
                eccodes.codes_set(field, key, each)
            eccodes.codes_set_values(field, np.full(400, float(value)))
            eccodes.codes_write(field, file)
            eccodes.codes_release(field)
    direction = read("hrrr.grib2", location=[40.1, -77.2]).runs.values["direction"].item()
    # NOAA's formula: the sine of the standard parallel, times the longitude from the meridian.
    assert direction == pytest.approx(270 + np.sin(np.radians(38.5)) * 20.3, abs=0.1)
    with pytest.raises(UsageError, match="outside its grid"):
        read("hrrr.grib2", location=[40.1, -78])


def test_heftcoms_netcdf_counts_leads_in_its_valid_time(cli):
    axes = {"ref_datetime": TIMES[[0, 6]].tz_localize(None), "valid_datetime": [0, 1, 2]}
    axes |= {"latitude": [53.8, 53.9, 54.0], "longitude": [1.7, 1.8, 1.9]}
    speed = np.arange(54.0).reshape(2, 3, 3, 3) / 4
    names = {"WindSpeed": speed / 2, "WindSpeed:100": speed, "WindDirection:100": speed + 100}
    xr.Dataset({k: (list(axes), v) for k, v in names.items()}, axes).to_netcdf(
        "dwd.nc", engine="h5netcdf"
    )
    runs = read("dwd.nc", location=[54, 1.7]).runs
    assert (list(runs.issued), runs.leads[-1]) == (list(TIMES[[0, 6]]), 2 * HOUR)
    np.testing.assert_allclose(runs.values["speed"][0], speed[..., 2, 0])
    np.testing.assert_allclose(runs.values["speed_10m"][0], speed[..., 2, 0] / 2)
    np.testing.assert_allclose(read("dwd.nc").runs.values["speed"][0], speed[..., 1, 1])


def test_netcdf_with_members_heights_and_steps(cli):
    axes = {"number": [0, 1], "step": [0 * HOUR, 3 * HOUR], "heightAboveGround": [10.0, 100.0]}
    axes |= {"lat": [56.0, 55.0], "lon": [0.0, 359.0]}
    u = np.arange(32.0).reshape(2, 2, 2, 2, 2)
    data = xr.Dataset({"u": (list(axes), u), "v": (list(axes), 0 * u)}, axes)
    data = data.assign_coords(time=TIMES[0].tz_localize(None))
    data.to_netcdf("ens.nc", engine="scipy")
    with zipfile.ZipFile("ens.zip", "w") as archive:
        archive.write("ens.nc")
    runs = read("ens.zip", location=[55, -1]).runs
    assert (runs.issued[0], runs.leads[-1]) == (TIMES[0], 3 * HOUR)
    np.testing.assert_allclose(runs.values["speed"].ravel(), u[:, :, 1, 1, 1].mean(axis=0))
    np.testing.assert_allclose(runs.values["spread_speed"], 8)
    data.rename(heightAboveGround="isobaricInhPa").to_netcdf("ens.nc", engine="scipy")
    with pytest.raises(UsageError, match="Pressure levels"):
        read("ens.nc", location=[55, -1])


@pytest.mark.slow
def test_memory_does_not_grow_with_the_grid(cli):
    def peak_bytes(size):
        axes = {"valid_time": TIMES[:4].tz_localize(None), "latitude": np.linspace(60, 50, size)}
        axes["longitude"] = np.linspace(0, 10, size)
        field = list(axes), np.ones((4, size, size), np.float32)
        xr.Dataset({"u100": field, "v100": field}, axes).to_netcdf("era.nc", engine="h5netcdf")
        Path("a.grib2").write_bytes(westerly(100, field[1][0], east=(0, 10)))
        tracemalloc.start()
        read("era.nc", location=[55, 5]), read("a.grib2", location=[55, 5])
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(11) + 1e6 > peak_bytes(801)


def open_meteo_csv(places, header, rows):
    lines = ["location_id,latitude,longitude,elevation,utc_offset_seconds,timezone"]
    lines += [f"{number},{place}" for number, place in enumerate(places)]
    if len(places) == 1:
        lines = [line.partition(",")[2] for line in lines]
    Path("meteo.csv").write_text("\n".join([*lines, "", header, *rows, ""]))
    return "meteo.csv"


def test_each_of_open_meteos_places_has_its_own_offset(cli):
    places = "52.5,13.4,38.0,7200,Europe/Berlin", "51.5,-0.1,2.0,3600,Europe/London"
    rows = [f"{k},{t:%Y-%m-%dT%H:%M},{t.hour / 2}" for k in (0, 1) for t in TIMES]
    file = open_meteo_csv(places, "location_id,time,wind_speed_100m (m/s)", rows)
    fleet = read(file, TWO_FARMS, location={"a": [51.49, -0.13], "b": [52.52, 13.41]})
    assert fleet.known_ahead["speed"][:, 0].tolist() == [0.5, 1.0]
    with pytest.raises(UsageError, match=r"Set farm\.location"):
        read(file, TWO_FARMS)
    with pytest.raises(UsageError, match="no place within"):
        read(file, location=[40, 0])


def test_previous_days_become_runs_and_the_stitched_series_is_dropped(cli):
    names = [
        f"wind_speed_100m{day}_{model} (km/h)"
        for model in ("icon_eu", "ecmwf_ifs025")
        for day in ("", "_previous_day1", "_previous_day2")
    ]
    rows = [f"{time:%Y-%m-%dT%H:%M},36,3.6,7.2,36,3.6,7.2" for time in TIMES]
    file = open_meteo_csv(["55.5,7.9,0.0,0,GMT"], ",".join(["time", *names]), rows)
    providers = read(file).providers
    assert [runs.delay / HOUR for runs in providers.values()] == [4, 9]
    for runs, margin_h in zip(providers.values(), (0, 5), strict=True):
        speed = runs.values["speed"][0, runs.issued.get_loc(TIMES[0])]
        days = np.maximum(np.ceil((np.arange(49 - margin_h) + margin_h) / 24), 1)
        np.testing.assert_allclose(speed, days, rtol=1e-5)
    assert list(read(file, weather_model="icon_eu").providers) == ["icon_eu"]


def test_open_meteos_json_with_models_and_members(cli):
    hourly = {"time": TIMES.as_unit("s").asi8.tolist(), "wind_speed_100m_icon_eu": [18] * 96}
    hourly |= {"wind_speed_100m_member01_icon_eu": [25.2] * 96}
    hourly |= {"wind_speed_100m_gfs025": [36] * 96, "wind_speed_100m_jma_gsm": [None] * 96}
    units = dict.fromkeys(hourly, "km/h") | {"time": "unixtime"}
    reply = {"latitude": 55.5, "longitude": 7.9, "utc_offset_seconds": 3600, "hourly_units": units}
    Path("a.json").write_text(text := json.dumps(reply | {"hourly": hourly}))
    icon, gfs = read("a.json").providers.values()
    first = [np.nanmean(icon.values[k]) for k in ("speed", "spread_speed")]
    assert [*first, np.nanmean(gfs.values["speed"])] == pytest.approx([6, 1, 10], rel=1e-4)
    for broken, cause in [(text[:-99], "not a whole"), ('{"error":true,"reason":"No."}', "No.")]:
        Path("a.json").write_text(broken)
        with pytest.raises(UsageError, match=cause):
            read("a.json")


def sample(name, start, power=POWER, **settings):
    if not (SAMPLES / name).exists():
        pytest.skip("The real samples are not at hand.")
    times = pd.date_range(start, periods=len(power), freq="h", tz="UTC")
    return read(SAMPLES / name, power.assign(time=times), **settings)


@pytest.mark.real_data
def test_real_samples():
    def wind(values):
        return [values[name].flat[0] for name in ("speed", "direction")]

    gfs = sample("gfs-10m-wind.grib2", "2026-04-25", location=[-45, 110]).runs
    assert wind(gfs.values) == pytest.approx([16.651, 305.3], abs=0.05)
    era5 = sample("era5-10m-wind.nc", "2025-11-04", location=[55.05, 5.9]).known_ahead
    assert wind(era5) == pytest.approx([13.886, 222.9], abs=0.05)
    one = sample("one-location.json", "2026-10-03 23:00").known_ahead
    assert one["speed"][0, 0] == pytest.approx(2.5 / 3.6)
    places = {"a": [52.52, 13.41], "b": [48.85, 2.35]}
    two = sample("two-locations.json", "2025-12-08 23:00", TWO_FARMS, location=places)
    assert two.known_ahead["speed"][:, 0] * 3.6 == pytest.approx([10.0, 10.4])
    six = sample("six-models-2023.json", "2023-05-16").providers
    assert six["icon_seamless"].values["speed"][0, 1, :2] * 3600 / 1852 == pytest.approx([3.7, 3.4])
    previous = sample("previous-runs.json", "2026-11-04").providers
    assert list(previous) == ["ecmwf_ifs025", "icon_seamless", "ecmwf_aifs025_single"]
    runs = previous["ecmwf_ifs025"]
    first = runs.issued.get_loc(pd.Timestamp("2026-11-04", tz="UTC"))
    assert wind({k: v[:, first] for k, v in runs.values.items()}) == pytest.approx([3.3, 90])
    for name, cause in [("single-run.json", "no wind speed"), ("error.json", "Latitude must")]:
        with pytest.raises(UsageError, match=cause):
            sample(name, "2026-09-01")


def winds_in(path, fields, **coords):
    """Write constant fields on some coordinates, and give the mean of each variable as read."""
    coords = {"time": TIMES.tz_localize(None), **coords}
    xr.Dataset(fields, coords).to_netcdf(path, engine="h5netcdf")
    series = read(str(path), location=[55.5, 7.5]).known_ahead
    return {name: np.nanmean(values) for name, values in series.items()}


def on_latitudes(value):
    return ("time", "latitude", "longitude"), np.full((96, 2, 2), value)


AXES = {"latitude": [55.0, 56.0], "longitude": [7.0, 8.0]}


def test_wgrib2s_names_keep_their_level(tmp_path):
    fields = {"UGRD_10maboveground": 3.0, "UGRD_100maboveground": 6.0, "UGRD_850mb": 20.0}
    fields |= {name.replace("U", "V", 1): 0.0 for name in fields}
    fields = {name: on_latitudes(value) for name, value in fields.items()}
    winds = winds_in(tmp_path / "a.nc", fields, **AXES)
    assert (winds["speed"], winds["speed_10m"]) == pytest.approx((6, 3))
    with pytest.raises(UsageError, match="Pressure levels"):
        winds_in(tmp_path / "b.nc", {k: v for k, v in fields.items() if "850" in k}, **AXES)


def test_era5s_final_and_preliminary_data_are_joined(tmp_path):
    values = np.full((96, 2, 2, 2), np.nan)
    values[:48, 0], values[48:, 1] = 4, 8
    dims = "time", "expver", "latitude", "longitude"
    fields = {"u100": (dims, values), "v100": (dims, 0 * values)}
    assert winds_in(tmp_path / "a.nc", fields, expver=[1, 5], **AXES)["speed"] == pytest.approx(
        6, abs=0.05
    )


@pytest.mark.parametrize(
    ("names", "attrs", "turned"),
    [
        (("x_wind_10m", "y_wind_10m"), {}, 30),
        (("u10", "v10"), {"GRIB_uvRelativeToGrid": 1}, 30),
        (("u10", "v10"), {"GRIB_uvRelativeToGrid": 0}, 0),
    ],
)
def test_wind_along_a_grids_axes_is_turned(tmp_path, names, attrs, turned):
    y, x = np.mgrid[-1:2, -1:2]
    offsets = 0.02 * (x + 1j * y) * np.exp(1j * np.radians(30))  # the x axis points north of east
    coords = {"latitude": (("y", "x"), 55.5 + offsets.imag)}
    coords["longitude"] = ("y", "x"), 7.5 + offsets.real / np.cos(np.radians(55.5))
    fields = {
        name: (("time", "y", "x"), np.full((96, 3, 3), value), attrs)
        for name, value in zip(names, (10.0, 0.0), strict=True)
    }
    winds = winds_in(tmp_path / "a.nc", fields, **coords)
    assert (winds["speed"], winds["direction"]) == pytest.approx((10, 270 - turned), abs=0.1)
