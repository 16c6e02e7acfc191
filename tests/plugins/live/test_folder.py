"""A live folder harms no file of the user's, and no other command harms its own."""

import json
import stat
from pathlib import Path

import pytest

WEBHOOK = "http://127.0.0.1:9/hooks/T0KEN"


def mode(path):
    return stat.S_IMODE(Path(path).stat().st_mode)


@pytest.mark.parametrize(
    "name", ["latest.csv", "backtest/notes.txt", "models/1.wf", "models/7.wf", "store.sqlite"]
)
def test_init_refuses_a_folder_in_which_it_would_replace_a_file(newcomer, name):
    newcomer.export(0, days=30)
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("mine")
    result = newcomer.cli("live", "init", ".", *newcomer.settings)

    assert (result.code, Path(name).read_text()) == (2, "mine")
    assert "would replace" in result.err
    assert not Path("live.json").exists()


def test_init_refuses_to_publish_among_its_inputs(newcomer):
    newcomer.export(0, days=30)
    Path("weather").mkdir()
    Path("weather.csv").rename("weather/runs.csv")
    settings = [each.replace("weather.csv", "weather/*.csv") for each in newcomer.settings]

    assert "farm.weather reads" in newcomer.cli("live", "init", "weather", *settings).err


@pytest.mark.slow
def test_other_files_in_the_folder_stay(newcomer):
    names = "store.sqlite.bak-2024", ".download.partial", "models/mine.wf", "notes.parquet"
    Path("models").mkdir()
    for name in names:
        Path(name).write_text("mine")
    newcomer.init(folder=".", days=30)

    assert newcomer.run(0, folder=".").code == 0
    assert [Path(name).read_text() for name in names] == ["mine"] * len(names)


@pytest.mark.slow
def test_an_init_that_was_stopped_can_be_run_again(newcomer, monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    newcomer.export(0, days=30)
    with monkeypatch.context() as patch:
        patch.setattr("windframe_live.initialising.write_settings", stop)
        assert newcomer.cli("live", "init", "site", *newcomer.settings).code == 130
    newcomer.init(days=30)

    assert [path.name for path in Path("site/models").iterdir()] == ["1.wf"]


def test_a_cycle_leaves_a_file_that_took_the_place_of_its_forecast(operator):
    Path("site/latest.csv").write_text("mine")
    result = operator.run(0)

    assert (result.code, Path("site/latest.csv").read_text()) == (2, "mine")
    assert operator.status(0)["state"] == "failed"
    Path("site/latest.csv").unlink()
    assert (operator.run(0).code, operator.status(0)["state"]) == (0, "ok")


def test_a_refit_takes_a_free_number(operator):
    Path("site/models/2.wf").write_text("mine")
    operator.replay(-3, -3)  # its model has seen that day, so another is fitted

    assert Path("site/models/2.wf").read_text() == "mine"
    assert Path("site/models/3.wf").exists()


@pytest.mark.many_cases
@pytest.mark.parametrize("name", ["models/1.wf", "store.sqlite", "live.json", "latest.csv"])
def test_fit_and_predict_spare_a_live_folders_files(operator, name):
    assert operator.run(0).code == 0
    before = Path("site", name).read_bytes()
    fit = operator.cli("fit", *operator.settings, f"out=site/{name}", "overwrite=true")
    predict = operator.cli("predict", "site/models/1.wf", f"out=site/{name}", "overwrite=true")

    assert (fit.code, predict.code, Path("site", name).read_bytes()) == (2, 2, before)
    assert "belongs to the live folder" in fit.err


def test_only_the_owner_can_read_a_webhooks_address(newcomer):
    result = newcomer.init(f"webhook={WEBHOOK}", days=30)
    holders = [p for p in Path("site").rglob("*") if p.is_file() and b"T0KEN" in p.read_bytes()]

    assert {path.name: mode(path) for path in holders} == {"live.json": 0o600}
    assert "T0KEN" not in result.out + result.err
    assert "T0KEN" not in newcomer.cli("live", "init", "other", "webhook=hooks/T0KEN").err


def test_an_address_that_was_added_by_hand_is_closed_to_others(operator):
    operator.set(webhook=WEBHOOK)
    Path("site/live.json").chmod(0o644)
    operator.run(0)

    assert mode("site/live.json") == 0o600


def test_a_stored_impact_of_zero_means_that_none_was_stated(tmp_path):
    from windframe_live.folder import read_settings

    stored = dict.fromkeys(["store", "schema", "refit", "webhook", "farm"])
    stored["market"] = {"name": "single_price", "impact": 0.0}
    (tmp_path / "live.json").write_text(json.dumps(stored))

    assert read_settings(tmp_path)["market"]["impact"] is None
