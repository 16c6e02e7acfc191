"""The commands of an operator's day, on the live folder `site`."""

import json

import pandas as pd
import pytest


def at(operator, number):
    return f"now={operator.day(number):%FT%RZ}"


def add(operator, name, *overrides, number=0):
    result = operator.cli("live", "add", "site", name, at(operator, number), *overrides)
    assert result.code == 0, result.err
    return result


def run(operator, number, folder="site"):
    operator.export(number)
    result = operator.run(number, folder)
    assert result.code == 0, result.out + result.err
    return result


def latest(name):
    return pd.read_csv(f"site/latest-{name}.csv", parse_dates=["origin", "time"])


def explain(operator, *more):
    result = operator.cli("live", "explain", "site", "--json", *more)
    assert result.code == 0, result.err
    facts = json.loads(result.out)
    assert sum(facts["causes"].values()) == pytest.approx(facts["change"])
    return facts
