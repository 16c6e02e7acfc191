"""Faults that a morning's inputs can have. Each takes the fleet as it is known at the origin."""

from dataclasses import replace

import numpy as np
import pandas as pd

DAY = pd.Timedelta(days=1)


def known(fleet, origin, days=20):
    """Give the last days of a fleet, as its files would hold them at an origin."""
    last = (origin - fleet.start) // fleet.step
    issued = fleet.runs.issued
    recent = fleet.intervals(max(0, last - days * (DAY // fleet.step)), last)
    return keep_runs(recent, (issued > origin - days * DAY) & (fleet.runs.known <= origin))


def keep_runs(fleet, keep):
    runs = fleet.runs
    values = {name: each[:, keep] for name, each in runs.values.items()}
    return replace(fleet, runs=replace(runs, issued=runs.issued[keep], values=values))


def change_runs(change, which=slice(-1, None)):
    def plant(fleet):
        values = {name: each.copy() for name, each in fleet.runs.values.items()}
        for name in values.keys() & {"speed", "u", "v"}:
            values[name][:, which] = change(values[name][:, which], values[name])
        return replace(fleet, runs=replace(fleet.runs, values=values))

    return plant


def change_power(hours, change):
    def plant(fleet):
        power, steps = fleet.power.copy(), pd.Timedelta(hours=hours) // fleet.step
        power[:, -steps:] = change(power[:, -steps:], fleet.capacity[:, None])
        return replace(fleet, power=power)

    return plant


def only_run(fleet):
    return keep_runs(fleet, slice(-1, None))


def late(fleet):
    return keep_runs(fleet, fleet.runs.issued <= fleet.runs.issued[-1] - 2 * DAY)


def cut_short(fleet):
    values = {name: each.copy() for name, each in fleet.runs.values.items()}
    for each in values.values():
        each[:, -1, fleet.runs.leads > DAY / 2] = np.nan
    return replace(fleet, runs=replace(fleet.runs, values=values))


def padded(run, _):
    return np.where(np.arange(run.shape[-1]) > 12, 0, run)


in_km_h = change_runs(lambda run, _: 3.6 * run)
FAULTS = {
    "newest run in km/h": in_km_h,
    "newest run in knots": change_runs(lambda run, _: 1.944 * run),
    "all runs in km/h": change_runs(lambda run, _: 3.6 * run, slice(None)),
    "all runs in knots": change_runs(lambda run, _: 1.944 * run, slice(None)),
    "the last three days' runs in knots": change_runs(lambda run, _: 1.944 * run, slice(-6, None)),
    "the only run in km/h": lambda fleet: only_run(in_km_h(fleet)),
    "newest run all zeros": change_runs(lambda run, _: 0 * run),
    "newest run at one value": change_runs(lambda run, _: run[..., :1]),
    "newest run repeats the last": change_runs(lambda _, runs: runs[:, -2:-1]),
    "newest run blank": change_runs(lambda run, _: np.nan * run),
    "newest run cut short": cut_short,
    "newest run padded with zeros": change_runs(padded),
    "runs 48 h late": late,
    "power stuck for 12 h": change_power(12, lambda power, capacity: 0.37 * capacity),
    "power 1,000 times as large for a day": change_power(24, lambda power, _: 1000 * power),
    "power a thousandth for a day": change_power(24, lambda power, _: power / 1000),
    "capacity halved for a week": change_power(168, lambda power, _: power / 2),
    "capacity doubled for a week": change_power(168, lambda power, _: 2 * power),
}
