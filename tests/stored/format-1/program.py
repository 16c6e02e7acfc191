"""A program as one was written for the first release. With its plugin, it uses every public name.

Never edit it. It runs in an empty folder, with `windframe_released` installed.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import windframe_released as plugin

import windframe as wf
from windframe import commands, experiments, reports, sources, testing
from windframe_files.forecasts import read_forecasts
from windframe_kit.checks import Finding, assert_conforms, run_checks

COLUMNS = ["farm", "origin", "time", "lead", "forecast", "actual", "q0.1", "q0.5", "q0.9"]


def raises(error, function, *arguments, **keywords):
    try:
        function(*arguments, **keywords)
    except error:
        return True
    return False


assert wf.API_VERSION >= 1
assert "own" in wf.list_options("method")

# Backtests and comparisons.
own: wf.Run = wf.backtest("regressor.penalty=2", method="own", farm="breeze", out="runs/own")
with commands.collect_notes() as notes:
    curve = wf.backtest(forecaster="curve", farm={"name": "breeze"}, out="runs/curve")
assert notes == curve.info["notes"] == ["Each step is 1h."]
assert list(own.forecasts) == [*COLUMNS, "fallback"]
assert list(own.rows) == [*COLUMNS, "fallback", "persistence", "capacity", "flag", "wind"]
assert {"torch", "lightgbm", "statsmodels", "numpy"} <= set(own.info["versions"])
assert own.remarks == ["simulated", "not causal: hindsight in the weather", "errors in MW"]
assert len(own.ramps(size=0.2))
assert Path("runs/own/best.txt").read_text().startswith("own")
assert wf.load_run("runs/own").metrics == own.metrics
runs = wf.load_runs("runs")
assert wf.leaderboard(runs, by="pinball")["method"].tolist() == ["curve", "own", "persistence"]
assert wf.publish_leaderboard(runs, "board")["rank"].tolist() == [1, 2, 3]
assert wf.diebold_mariano(curve, own).mean < 0
assert list(reports.quantile_columns(own.rows)) == [0.1, 0.5, 0.9]
reports.write_reports(runs, Path("board"), title="Mine")
commands.show_run(own, commands.new_folder("shown"))
commands.show_table(pd.DataFrame({"rmse": [commands.format_cell(own.metrics["rmse"])]}), "Mine")
print(f"rmse {own.metrics['rmse']:.4f} {curve.metrics['rmse']:.4f}")
print(f"pinball {own.metrics['pinball']:.4f} {curve.metrics['pinball']:.4f}")

# Someone else's forecasts.
Path("vendor.csv").write_text(commands.csv_text(curve.forecasts[["origin", "time", "forecast"]]))
reading = commands.read_settings(read_forecasts, ["forecasts.unit=MW"], "forecasts")
vendor = wf.score(read_forecasts("vendor.csv", **reading), farm="breeze", name="vendor")
assert np.isclose(vendor.metrics["rmse"], curve.metrics["rmse"])

# Fleets and models. A third party's path is made absolute.
fleet = wf.load_farm("breeze")
assert sources.settle_capacity(fleet).tolist() == [10]
assert (sources.flag_readings(fleet) == sources.Flag.NONE).all()
assert sources.cache_folder().name
Path("top.txt").write_text("20")
wf.fit("farm.curve=top.txt", method="own", farm="breeze", out="model.wf")
model: wf.Model = wf.load_model("model.wf")
assert Path(model.config["farm"]["curve"]).is_absolute()
assert list(model.predict(model.read_farm())) == [*COLUMNS[:5], *COLUMNS[6:], "fallback"]
assert raises(wf.DegradedForecast, model.predict, strict=True)
frame = pd.DataFrame({"time": fleet.ends, "power (MW)": fleet.power[0]})
assert wf.read_farm(frame, capacity="10MW").unit == "MW"
assert raises(wf.UsageError, wf.backtest, method="absent")

# One component by itself.
component: wf.Component = wf.build("regressor", {"name": "straight", "penalty": 3.0})
training, test = testing.example_windows(fleet, testing.Task(name="mine"), 6)
features = testing.build_option("features=recent")
rows = wf.Rows.of(training, features.transform(training), training=True)
member = testing.as_member(component).fitted(rows)
assert np.allclose(testing.saved_and_loaded(member).predict(rows), member.predict(rows))
search: wf.Search = plugin.Ends().minimize(lambda chosen: chosen["x"], {"x": wf.Range(1, 2)})
assert search.best == {"x": 1}
assert_conforms("regressor=straight")
assert next(run_checks("features=recent")) == Finding("output", "passed")


# Registering without a package.
class Level(wf.Forecaster):
    def predict(self, windows):
        return np.full(windows.shape, 0.5)


class Hooks:
    @wf.hookimpl
    def windframe_optimizers(self):
        return {"other_ends": plugin.Ends}


wf.register("forecaster", "level", Level)
wf.register_plugin(Hooks(), "hooks")
assert set(wf.backtest(forecaster="level", farm=fleet).forecasts["forecast"]) == {5}
assert "other_ends" in wf.list_options("optimizer")

# Experiments and commands.
assert "curve" in experiments.experiment_names()
(claim,) = experiments.load_experiment("curve")(experiments.Lab("lab", budget="quick"))
parts = [claim, experiments.Claim.lower("Less", [1, 2.1, 3], [2, 3, 4])]
assert experiments.Claim.all_of("Both", parts).verdict == "holds"
shout = [sys.executable, "-m", "windframe", "shout", "wind", "loud=yes"]
done = subprocess.run(shout, capture_output=True, text=True, check=False)
assert (done.returncode, done.stdout) == (3, "wind yes\n")
