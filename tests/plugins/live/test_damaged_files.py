"""A file of outages or limits that is cut, or gone, calls nothing off."""

from pathlib import Path

import pandas as pd
import pytest

FILES = {
    "outages": (
        "outages.csv",
        "start,end,available (MW)\n2023-04-14 00:00,2023-04-14 06:00,20\n"
        "2023-04-14 06:00,2023-04-15 00:00,10\n",
    ),
    "lost": (
        "outages.csv",
        "start,end,lost (MW)\r\n2023-04-14 00:00,2023-04-14 06:00,30\r\n"
        "2023-04-14 06:00,2023-04-15 00:00,40\r\n",
    ),
    "changes": (
        "outages.csv",
        "time,available (MW)\n2023-04-14 00:00,10\n2023-04-14 06:00,50\n",
    ),
    "notices": (
        "outages.csv",
        "published,start,end,available (MW)\n"
        "2023-04-10 08:00,2023-04-14 00:00,2023-04-14 06:00,20\n"
        "2023-04-10 09:00,2023-04-14 06:00,2023-04-15 00:00,10\n",
    ),
    "limits": (
        "limits.csv",
        "start,end,limit (MW)\n2023-04-14 00:00,2023-04-14 06:00,20\n"
        "2023-04-14 06:00,2023-04-15 00:00,10\n",
    ),
    "changing limits": (
        "limits.csv",
        "time,limit (MW)\n2023-04-14 00:00,10\n2023-04-14 06:00,45\n",
    ),
}


def begin(trader, kind):
    """Give the file, its text, and the bid for the 14th that it leads to."""
    name, text = FILES[kind]
    Path(name).write_bytes(text.encode())
    trader.export(trader.at(2, "09:00"))
    assert "sound" in trader.run(trader.at(2, "09:05")).out
    return Path(name), text, trader.latest()["bid"]


def bid_at(trader, clock):
    assert trader.run(trader.at(2, clock), "site", "--revise").code == 0
    return trader.latest()["bid"]


def without_last_row(text):
    return "".join(text.splitlines(keepends=True)[:-1])


@pytest.mark.many_cases
@pytest.mark.parametrize("kind", FILES)
def test_a_file_that_is_cut_inside_a_number_never_counts(trader, kind):
    path, text, bid = begin(trader, kind)
    path.write_bytes(text.rstrip()[:-1].encode())
    for clock in ("09:10", "09:20"):
        assert bid_at(trader, clock).equals(bid)
        assert trader.open_alerts(trader.at(2, clock)) == ["unreadable input"]
        assert trader.latest()["doubt"][0] == "unreadable input"
    path.write_bytes(text.encode())
    assert bid_at(trader, "09:30").equals(bid)
    assert trader.open_alerts(trader.at(2, "09:30")) == []


@pytest.mark.slow
@pytest.mark.parametrize("kind", FILES)
def test_a_lost_row_counts_once_a_later_cycle_has_seen_it_too(trader, kind):
    path, text, bid = begin(trader, kind)
    path.write_bytes(without_last_row(text).encode())
    for _ in range(2):  # two cycles at one moment are not two witnesses
        assert bid_at(trader, "09:10").equals(bid)
    assert trader.open_alerts(trader.at(2, "09:10")) == ["withdrawal"]

    assert "Saved a sound" in trader.run(trader.at(2, "09:20")).out
    assert abs(trader.latest()["bid"] - bid).sum() > 10
    assert trader.open_alerts(trader.at(2, "09:20")) == []


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["outages", "limits"])
def test_a_file_that_is_cut_anywhere_or_gone_leaves_the_bid(any_trader, kind):
    trader = any_trader
    path, text, bid = begin(trader, kind)
    for minute, length in enumerate([0, 9, len(text.partition("\n")[0]) + 1, 40, 75, -8]):
        path.write_text(text[:length])
        assert bid_at(trader, f"10:{minute}0").equals(bid), length
        assert trader.open_alerts(trader.at(2, f"10:{minute}0"))
        path.write_text(text)
        trader.run(trader.at(2, f"10:{minute}5"))
    path.unlink()
    for clock in ("11:00", "11:10"):
        assert bid_at(trader, clock).equals(bid)


@pytest.mark.many_cases
@pytest.mark.parametrize("kind", ["outages", "limits"])
def test_an_amended_row_counts_at_once_and_so_does_one_typed_without_a_line_end(trader, kind):
    path, text, bid = begin(trader, kind)
    path.write_text(text.replace("00:00,10", "00:00,15"))
    assert "Saved a sound" in trader.run(trader.at(2, "09:10")).out
    assert trader.latest()["bid"].sum() > bid.sum()
    path.write_text(path.read_text() + "2023-04-14 00:00,2023-04-15 00:00,0")
    assert "Saved a sound" in trader.run(trader.at(2, "09:20")).out
    assert trader.latest()["bid"].sum() == 0


@pytest.mark.many_cases
@pytest.mark.parametrize("kind", ["outages", "notices", "limits"])
def test_a_new_row_does_not_wait_for_another_that_was_withdrawn(trader, kind):
    path, text, bid = begin(trader, kind)
    published = "2023-04-13 09:00," * (kind == "notices")
    path.write_text(f"{without_last_row(text)}{published}2023-04-14 00:00,2023-04-14 03:00,0\n")
    trader.run(trader.at(2, "09:10"))
    assert trader.latest()["bid"].tolist() == [0, 0, 0, *bid[3:]]
    trader.run(trader.at(2, "09:20"))
    assert trader.latest()["bid"][6:].sum() > bid[6:].sum()


def test_rows_that_leave_the_file_once_they_are_over_raise_no_alert(trader):
    path, text, _ = begin(trader, "outages")
    trader.export(trader.at(4, "09:00"))
    path.write_text(text.splitlines()[0] + "\n")
    assert "Saved a sound" in trader.run(trader.at(4, "09:05")).out


def test_a_file_that_is_cut_before_the_first_cycle_calls_nothing_off(newcomer):
    name, text = FILES["limits"]
    Path(name).write_text(text)
    newcomer.init(f"farm.export_limit={name}", days=30)
    Path(name).write_text(without_last_row(text))
    newcomer.export(3)
    newcomer.run(3)
    assert pd.read_csv("site/latest.csv")["export_limit"].tolist() == [20] * 6 + [10] * 18


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["outages", "limits"])
def test_a_new_row_that_may_be_cut_is_never_called_sound(trader, kind):
    path, text, bid = begin(trader, kind)
    path.write_text(f"{text}2023-04-14 00:00,2023-04-14 03:00,1")
    assert "degraded" in trader.run(trader.at(2, "09:10")).out
    assert trader.open_alerts(trader.at(2, "09:10")) == ["unfinished row"]
    assert trader.latest()["bid"][:3].max() <= 1

    path.write_text(text)
    for clock in ("09:20", "09:30"):
        trader.run(trader.at(2, clock))
    path.write_text(text.replace("2023-04-15 00:00,10\n", "2023-04-16 00:00,1"))
    assert bid_at(trader, "09:40").equals(bid)
    assert trader.open_alerts(trader.at(2, "09:40")) == ["withdrawal"]


def test_a_cut_shows_although_another_row_has_changed(trader):
    hours = pd.date_range("2023-04-13", periods=60, freq="h")
    rows = [f"{hour},{2 if hour.day == 14 else 50}\n" for hour in hours]
    Path("limits.csv").write_text("time,limit (MW)\n" + "".join(rows))
    trader.export(trader.at(2, "09:00"))
    trader.run(trader.at(2, "09:05"))
    Path("limits.csv").write_text("time,limit (MW)\n" + "".join(rows[:12]).replace(",50", ",49", 1))
    assert bid_at(trader, "09:10").max() <= 2
    assert trader.open_alerts(trader.at(2, "09:10")) == ["withdrawal"]


def test_a_new_row_that_only_touches_a_lost_one_does_not_amend_it(trader):
    path, text, bid = begin(trader, "outages")
    path.write_text(f"{without_last_row(text)}2023-04-14 05:00,2023-04-14 07:00,45\n")
    assert bid_at(trader, "09:10").equals(bid)
    assert trader.open_alerts(trader.at(2, "09:10")) == ["withdrawal"]


def test_an_outage_that_has_ended_early_ends_at_once(trader):
    Path("outages.csv").write_text(
        "start,end,available (MW)\n2023-04-12 00:00,2023-04-20 00:00,0\n"
    )
    trader.export(trader.at(2, "09:00"))
    trader.run(trader.at(2, "09:05"))
    Path("outages.csv").write_text(
        "start,end,available (MW)\n2023-04-12 00:00,2023-04-13 09:00,0\n"
    )
    assert "Saved a sound" in trader.run(trader.at(2, "09:10")).out
    assert trader.latest()["bid"].sum() > 100


@pytest.mark.slow
def test_a_cut_shows_after_a_rewind_too(trader):
    path, text, bid = begin(trader, "outages")
    trader.export(trader.at(3, "09:00"))
    trader.run(trader.at(3, "09:05"))
    assert trader.cli("live", "rewind", "site", "to=2023-04-13T10:00").code == 0
    path.write_text(text[:-2])
    assert bid_at(trader, "10:10").equals(bid)
