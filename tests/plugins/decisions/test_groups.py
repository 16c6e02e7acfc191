import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import SMALL, small_fleet
from windframe import UsageError
from windframe_decisions.groups.groups import farms_of_groups

FLEET = replace(small_fleet(farms=3), farms=("a", "b", "c"))
GROUPS = "farm.groups={all:[north,c,a],north:[a,b]}"
VALUES = ["forecast", "q0.1", "q0.5", "q0.9"]


def backtest(*overrides, farm=FLEET, method="power_curve"):
    return windframe.backtest(*overrides, farm=farm, method=method)


def wide(run, column):
    return run.rows.pivot(index="time", columns="farm", values=column)


@pytest.fixture(scope="module")
def free():
    return backtest(GROUPS)


def test_groups_add_up_have_bands_of_their_own_and_stay_out_of_pooled_scores(free):
    for column in ("forecast", "actual"):
        each = wide(free, column)
        np.testing.assert_allclose(each["north"], each["a"] + each["b"])
        np.testing.assert_allclose(each["all"], each["north"] + each["c"])
    width = (wide(free, "q0.9") - wide(free, "q0.1")).mean()
    assert width[["a", "b", "c"]].max() < width["all"] < width[["a", "b", "c"]].sum()
    assert free.metrics["rmse"] == backtest().metrics["rmse"]


@pytest.mark.slow
def test_a_runs_own_file_with_groups_is_scored(free):
    again = windframe.score(free.forecasts.drop(columns="actual"), GROUPS, farm=FLEET)
    assert again.metrics["by_group"]["all"]["rmse"] == free.metrics["by_group"]["all"]["rmse"]


def test_a_groups_band_is_learned_for_forecasts_made_elsewhere():
    fleet = replace(FLEET.intervals(0, 24 * 30), screen=False)
    fleet = replace(fleet, power=np.random.default_rng(0).normal(25, 2, fleet.power.shape))
    table = pd.DataFrame({"time": fleet.ends - fleet.step, "forecast": 25.0})
    table = pd.concat(table.assign(farm=f, **{"q0.1": 22.44, "q0.9": 27.56}) for f in fleet.farms)
    run = windframe.score(table, GROUPS, farm=fleet)
    width = (wide(run, "q0.9") - wide(run, "q0.1"))["all"]
    assert width.iloc[0] == pytest.approx(3 * 5.12)
    assert width.iloc[-1] == pytest.approx(3**0.5 * 5.12, rel=0.1)


@pytest.mark.parametrize("limit", ["30000kW", "30", "60%"])
def test_a_limit_caps_and_in_light_wind_changes_nothing(free, limit):
    rows = backtest(f"farm.export_limit={limit}").rows
    pd.testing.assert_frame_equal(rows[VALUES], free.farm_rows[VALUES].clip(upper=30))


def test_a_groups_limit_holds_for_its_sum_its_band_its_scenarios_and_its_bid(free):
    market = "market=penalties", "market.short=0", "market.long=1"
    run = backtest(GROUPS, "farm.export_limit={north:45MW,c:20MW}", "task.scenarios=10", *market)
    capped, plain = wide(run, "forecast"), wide(free, "forecast")
    np.testing.assert_allclose(capped["north"], plain["north"].clip(upper=45))
    np.testing.assert_allclose(capped["a"] * plain["b"], capped["b"] * plain["a"])
    np.testing.assert_allclose(capped["all"], capped["north"] + plain["c"].clip(upper=20))
    drawn = run.tables["scenarios"].groupby("farm")["power"].max()
    for highest in (wide(run, "q0.9").max(), wide(run, "bid").max(), drawn):
        assert highest[["north", "c", "all"]].tolist() == pytest.approx([45, 20, 65])


@pytest.mark.parametrize(
    "text",
    [
        "time,limit (kW)\n2023-03-03 06:30,2000\n2023-03-05 00:00,\n",
        "farm;from;to;export limit [MW]\na;2023-03-03 06:30;2023-03-05 00:00;2\n",
    ],
)
def test_a_file_of_limits_holds_for_its_times(free, tmp_path, text):
    (tmp_path / "limits.csv").write_text(text)
    run = backtest(f"farm.export_limit={tmp_path / 'limits.csv'}", "farm.export_limit_notice=2d")
    most = pd.Series(50.0, wide(free, "forecast").index)
    most["2023-03-03 07:00":"2023-03-04 23:00"], most["2023-03-03 06:00"] = 2, 26
    np.testing.assert_allclose(
        wide(run, "forecast")["a"], wide(free, "forecast")["a"].clip(0, most)
    )


def test_hours_at_a_passing_limit_do_not_teach_that_the_wind_was_weak(tmp_path):
    fleet = replace(small_fleet(), screen=False)
    starts = fleet.ends - fleet.step
    limits = pd.Series(np.where((starts.day % 2 == 0) & (starts.month < 3), 8, 50), starts)
    limits.rename_axis("time").rename("limit (MW)").to_csv(tmp_path / "limits.csv")
    held = replace(fleet, power=np.minimum(fleet.power, limits.to_numpy()))

    def in_strong_wind(*overrides, farm):
        rows = backtest(*overrides, farm=farm).rows
        return rows["forecast"][rows["actual"] > 30].mean()

    limit = f"farm.export_limit={tmp_path / 'limits.csv'}", "farm.export_limit_notice=2d"
    told = in_strong_wind(*limit, farm=held)
    assert in_strong_wind(farm=held) < 0.8 * told
    assert told > 0.9 * in_strong_wind(farm=fleet)


def test_hours_at_a_standing_limit_train_and_are_no_stuck_meter():
    fleet = small_fleet()
    held = replace(fleet, power=np.minimum(fleet.power, 20), screen=True)
    told, untold = (backtest(*more, farm=held) for more in (["farm.export_limit=20MW"], []))
    assert untold.metrics["rows_flagged"] > 0 == told.metrics["rows_flagged"]
    assert told.rows["forecast"].max() > 19.5


@pytest.mark.slow
def test_predict_takes_todays_limit(cli):
    assert cli("fit", "+method=climatology", *SMALL, "farm.export_limit=9MW", "out=m.wf").code == 0
    for more, most in [([], 9), (["farm.export_limit=4MW"], 4)]:
        result = cli("predict", "m.wf", *more)
        assert pd.read_csv(io.StringIO(result.out))["forecast"].max() == most


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("farm.groups={x:[a,z]}", "Unknown farm"),
        ("farm.groups={x:[y],y:[a,x]}", "holds itself: x → y → x"),
        ("farm.groups={a:[b,c]}", "cannot be named a"),
        ("farm.groups={x:[]}", "Give each group its farms"),
        ("farm.groups=[a,b]", "Give each group its farms"),
        ("farm.export_limit={z:3MW}", "Unknown farm or group"),
        ("farm.export_limit=-3MW", "0 or more"),
        ("farm.export_limit=30MWh", "as a power"),
        ("farm.export_limit=absent.csv", "absent.csv"),
    ],
)
def test_what_cannot_be_meant_is_refused(setting, words):
    with pytest.raises(UsageError, match=words):
        backtest(setting)


@pytest.mark.parametrize("name", ["export_limit", "group_limit", "groups"])
@pytest.mark.slow
def test_it_conforms(cli, name):
    result = cli("check", f"postprocessor={name}", "farm.export_limit=20MW")
    assert result.code == 0, result.out + result.err


def test_groups_may_be_nested_deep_and_name_each_other_twice():
    groups = {"g0": ["a"]} | {f"g{k}": [f"g{k - 1}", f"g{k - 1}"] for k in range(1, 2000)}
    assert farms_of_groups(groups, ["a", "b"])["g1999"] == ("a",)
