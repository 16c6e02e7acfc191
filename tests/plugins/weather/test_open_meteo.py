"""From a location to a forecast, against the stand-in."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from open_meteo import scada
from windframe import UsageError
from windframe.sources import WeatherRuns

HOUR = pd.Timedelta(hours=1)
HERE = "farm.location=[55.5,7.9]"
FARM = "farm.power=scada.csv", "farm.capacity=50MW", HERE, "farm.weather=open-meteo"
FEW_DAYS = "weather", HERE, "from=2025-01-01", "to=2025-01-02", "out=runs.parquet"
KEY = "k3y-0f-the-tests"


def read(power, **settings):
    settings = {"location": [55.5, 7.9], "capacity": "50MW"} | settings
    return windframe.read_farm(power, "open-meteo", **settings)


def as_issued(service, runs, east=7.9):
    issued = runs.issued.as_unit("s").asi8[:, None] // 3600
    return service.wind(issued + np.arange(len(runs.leads)), issued, east)


@pytest.mark.slow
def test_from_a_location_to_tomorrows_forecast(cli, service, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    scada(service).to_csv("scada.csv", index=False)
    scada(service, days=3).to_csv("recent.csv", index=False)
    backtest = cli(*FARM, "method=power_curve", "out=backtest")
    assert backtest.code == 0, backtest.err
    for said in ("Open-Meteo.com", "CC BY 4.0", "non-commercial", "coordinates are sent"):
        assert said in backtest.err
    assert all("run" in query for query in service.requests)
    asked = len(service.requests)
    assert cli(*FARM, "method=persistence", "out=again").code == 0
    monkeypatch.setenv("WINDFRAME_OPEN_METEO_KEY", KEY)
    assert cli("fit", "backtest/config.yaml", "out=model.wf").code == 0
    assert len(service.requests) == asked
    assert windframe.load_model("model.wf").config["farm"]["weather_model"] == ["ecmwf_ifs"]

    now = "predict", "model.wf", "farm.power=recent.csv", "origin=now"
    result = cli(*now, "out=next.json", "strict=true")
    assert result.code == 0, result.err
    newest = (pd.Timestamp.now("UTC") - 7 * HOUR).floor("6h")
    assert f'"weather": "{newest.isoformat()}"' in Path("next.json").read_text()
    assert {query["key"] for query in service.requests[asked:]} == {KEY}
    assert len({(query["hourly"], query["models"]) for query in service.requests}) == 1

    fresh = cli(*now).out
    service.fault = lambda query: (503, {"error": True, "reason": f"Overloaded, {KEY}"})
    down = cli(*now)
    assert down.code == 0
    assert f"newest cached run is used. It is of {newest:%Y-%m-%d %H:%M} UTC" in down.err
    assert down.out.splitlines()[-1].split(",")[4] == fresh.splitlines()[-1].split(",")[4]
    written = [path.read_bytes() for path in Path().rglob("*") if path.is_file()]
    assert not any(KEY.encode() in each for each in [*written, (down.err + caplog.text).encode()])


def test_a_model_that_was_fitted_from_python_remembers_its_service(service):
    model = windframe.fit(method="power_curve", farm=read(scada(service, days=6)))
    forecast = model.predict(model.read_farm(power=scada(service, days=1)), "now", strict=True)
    assert set(forecast["fallback"]) == {""}


def test_runs_are_as_issued_and_each_farm_has_its_own(service):
    power = scada(service, "2025-01-01", 2).rename(columns={"power (MW)": "a (MW)"})
    places = {"a": [55.5, 7.9], "b": [55, 8.4], "c": [55.5, 7.9]}
    runs = read(power.assign(**{"b (MW)": 1, "c (MW)": 2}), location=places).runs
    assert (runs.delay, runs.instant) == (8 * HOUR, True)
    for speeds, (_, east) in zip(runs.values["speed"], places.values(), strict=True):
        np.testing.assert_allclose(speeds, as_issued(service, runs, east), atol=0.006)
    assert len(service.requests) == 2 * len(runs.issued)


@pytest.mark.parametrize(("model", "margin_h"), [("icon_eu", 0), ("ecmwf_ifs025", 5)])
def test_previous_runs_hold_nothing_newer_than_the_run_they_stand_for(service, model, margin_h):
    # The wind tells its run's age at the valid time.
    service.wind = lambda valid, issued, east=0: (valid - issued) / 10
    runs = read(scada(service, "2025-01-01", 70), weather_model=model).runs
    spare_h = 10 * runs.values["speed"][0] - np.arange(len(runs.leads)) - margin_h
    assert np.nanmin(spare_h) > -0.01
    assert np.nanmax(spare_h) < 30
    assert not np.isnan(spare_h[:, :90]).any()
    assert len(service.requests) == 2


@pytest.mark.parametrize("model", ["ecmwf_ifs", "icon_eu"])
def test_a_stitched_history_that_is_the_truth_does_not_improve_the_score(service, model):
    power = scada(service, "2025-01-01")
    truth = pd.DataFrame({"time": power["time"], "speed": 3 + power["power (MW)"] * 12 / 50})
    leaky = windframe.read_farm(power, truth, capacity="50MW", weather_values="mean")
    fleets = leaky, read(power, weather_model=model)
    maes = [windframe.backtest(method="power_curve", farm=f).metrics["mae"] for f in fleets]
    assert maes[1] > 5 * maes[0]
    for query in service.requests:
        assert "run" in query or all("previous_day" in k for k in query["hourly"].split(","))


def test_the_weather_command_writes_what_the_service_gives(cli, service):
    models, power = "farm.weather_model=[ecmwf_ifs,icon_eu]", scada(service, "2025-01-03", 1)
    assert cli(*FEW_DAYS, models).code == 0
    assert cli(*FEW_DAYS, models).code == 0  # it may replace its own file
    direct = read(power, weather_model=["ecmwf_ifs", "icon_eu"]).providers
    saved = windframe.read_farm(power, "runs.parquet").providers
    assert list(saved) == list(direct) == ["ecmwf_ifs", "icon_eu"]
    for name, runs in saved.items():
        assert (len(runs.issued), runs.delay, runs.instant) == (4, direct[name].delay, True)
        assert set(runs.values) == set(direct[name].values)
        own = direct[name].values["speed"][:, :4, : len(runs.leads)]
        np.testing.assert_allclose(runs.values["speed"], own, atol=1e-3)
    Path("mine.csv").write_text("time,power\n")
    assert "exists" in cli(*FEW_DAYS[:-1], "out=mine.csv").err


def test_power_that_is_older_than_the_archive(service, caplog):
    with pytest.raises(UsageError, match=r"none of it can train.*farm\.weather=FILE"):
        read(scada(service, "2018-01-01"))
    assert not service.requests
    service.first_run += 24 * 15  # later than documented
    for _ in range(2):
        read(scada(service, "2024-02-20"), weather_model="icon_eu")
    assert "So 49% of it, or 9 days, can train" in caplog.text
    assert len(service.requests) == 1


def blank(unit):
    def reply(query):
        names, time = query["hourly"].split(","), [query["run"]]
        hourly = {"time": time} | {name: [None] for name in names}
        return 200, {"hourly": hourly, "hourly_units": dict.fromkeys(names, unit)}

    return reply


@pytest.mark.parametrize(
    "fault",
    [
        lambda query: (200, '{"latitude":55.5,"hourly":{"tiUnexpected error while streaming data'),
        lambda query: (200, "Unexpected error while streaming data: modelRunUnavailable(x)"),
        lambda query: (200, '{"latitude":nan,"longitude":nan}'),
        lambda query: (502, "<html>Bad gateway</html>"),
        lambda query: (429, {"error": True, "reason": "Daily API request limit exceeded."}),
        blank("undefined"),
        blank("m/s"),
    ],
)
def test_a_failure_is_not_cached_and_a_download_resumes(cli, service, fault):
    service.fault = fault
    assert cli(*FEW_DAYS).code == 2
    assert not Path("runs.parquet").exists()
    service.fault = lambda query: query["run"][8:] in ("01T12:00", "02T00:00") and fault(query)
    cli(*FEW_DAYS)
    service.requests.clear()
    service.fault = lambda query: None
    assert cli(*FEW_DAYS).code == 0
    asked = {query["run"][8:] for query in service.requests}
    assert asked - {"01T00:00"} == {"01T12:00", "02T00:00"}
    assert pd.read_parquet("runs.parquet")["issued"].nunique() == 4


def test_the_oldest_run_is_asked_for_again_after_a_failure(cli, service):
    service.fault = lambda query: query["run"] == "2025-01-01T00:00" and (502, "Bad gateway")
    assert "asked for again next time" in cli(*FEW_DAYS).err
    service.fault = lambda query: None
    assert "Saved 4 runs" in cli(*FEW_DAYS).out


def test_limits_are_honoured(cli, service):
    limit = 429, {"error": True, "reason": "Minutely API request limit exceeded."}
    replies = [(*limit, ("Retry-After", "7")), None, limit, limit, (500, "")]
    service.fault = lambda query: replies.pop(0) if replies else None
    assert cli(*FEW_DAYS).code == 0
    assert service.pauses == [7, 1, 2, 4]
    service.fault = lambda query: (429, {"error": True, "reason": "Daily API request limit"})
    service.requests.clear()
    places = ",".join(f"f{number}:[55,{number}]" for number in range(15))
    many = cli("weather", f"farm.location={{{places}}}", "from=2025-01-01", "out=all.csv")
    assert many.err.index("daily allowance of 10,000") < many.err.index("answered 429")
    assert len(service.requests) == 1


def test_a_missing_run_is_a_gap_that_is_asked_for_once(cli, service):
    gap = 400, {"error": True, "reason": "The requested model run is not available."}
    service.fault = lambda query: query["run"] == "2025-01-02T00:00" and gap
    for _ in range(2):
        assert "lacks 1 runs" in cli(*FEW_DAYS).err
    assert len(service.requests) == 4


def test_a_damaged_cache_is_made_anew(cli, service):
    assert cli(*FEW_DAYS).code == 0
    for path in Path("cache").rglob("*.sqlite"):
        path.write_bytes(path.read_bytes()[:5000])
    assert cli(*FEW_DAYS).code == cli(*FEW_DAYS).code == 0
    assert len(service.requests) == 8


def test_offline_sends_nothing_beyond_loopback(cli, service, monkeypatch):
    monkeypatch.delenv("WINDFRAME_OPEN_METEO_URL")
    monkeypatch.setattr("httpx.Client", lambda **_: pytest.fail("It opened a client."))

    result = cli(*FEW_DAYS)

    assert "WINDFRAME_OFFLINE forbids requests to open-meteo.com. Unset it." in result.err
    assert "What has arrived" not in result.err


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"location": None}, "needs to know where"),
        ({"location": [95, 7]}, "latitude first"),
        ({"location": "Esbjerg"}, "is no location"),
        ({"location": {"other": [1, 2]}}, "lacks a farm"),
        ({"weather_model": "best_match"}, "mixes models"),
        ({"weather_model": "icon-eu"}, "Did you mean 'icon_eu'"),
    ],
)
def test_mistakes_are_refused_before_any_request(service, settings, cause):
    with pytest.raises(UsageError, match=cause):
        read(scada(service, "2025-01-01", 2), **settings)
    assert not service.requests


class Breeze(windframe.WeatherService):
    def runs(self, order):
        issued, leads = pd.date_range(order.first, order.last), pd.to_timedelta([0, 6], unit="h")
        speed = np.full((1, len(issued), 2), order.locations[0][1])
        return {"own": WeatherRuns(issued=issued, leads=leads, values={"speed": speed})}


def test_a_third_partys_service_stands_beside_the_first(service, own_registry):
    windframe.register("weather_service", "breeze", Breeze)
    power, weather = scada(service, "2025-01-01", 1), {"b": "breeze", "o": "open-meteo"}
    fleet = windframe.read_farm(power, weather, location=[1, 2], weather_delay={"o": "10h"})
    assert (fleet.providers["b"].values["speed"] == 2).all()
    assert fleet.providers["o"].delay == 10 * HOUR
    with pytest.raises(UsageError, match="Did you mean 'breeze'"):
        windframe.read_farm(power, "breez", location=[1, 2])


def test_a_download_rides_out_a_slow_spell(cli, service):
    slow = 200, "Unexpected error while streaming data: timeoutReached"
    service.fault = lambda query: sum(service.pauses) < 200 and slow
    assert "Saved 4 runs" in cli(*FEW_DAYS).out


def test_a_new_run_that_is_short_is_asked_for_again_until_it_is_whole(service):
    def newest_reach_h():
        runs = read(power).runs
        return np.isfinite(runs.values["speed"][0, -1]).sum()

    power = scada(service, days=4)
    whole = service.wind
    service.wind = lambda valid, run, east: np.where(valid - run < 72, whole(valid, run), np.nan)
    assert newest_reach_h() == 72
    service.fault = lambda query: (503, "")
    assert newest_reach_h() == 72
    service.fault, service.wind = lambda query: None, whole
    assert newest_reach_h() == 168
    service.requests.clear()
    assert (newest_reach_h(), service.requests) == (168, [])


def test_a_run_that_is_null_for_good_needs_no_network_again(cli, service):
    service.fault = lambda query: query["run"] == "2025-01-02T00:00" and blank("m/s")(query)
    for _ in range(2):
        assert "Saved 3 runs" in cli(*FEW_DAYS).out
    assert len(service.requests) == 4


def test_each_models_own_terms_and_archive_are_told(cli, service):
    assert "CC BY-SA" in cli(*FEW_DAYS, "farm.weather_model=ukmo_uk_deterministic_2km").err
    assert (
        "starts on 2026-04-02" in cli(*FEW_DAYS, "farm.weather_model=meteofrance_arpege_world").err
    )
    assert not service.requests
