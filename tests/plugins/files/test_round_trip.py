"""Random series, written in the forms that people's files have, read back to the same numbers."""

import csv
import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from windframe_files.source import read_files

SPELLINGS = [
    "%Y-%m-%d %H:%M",
    "%Y-%m-%dT%H:%M:%S",
    "%Y/%m/%d %H:%M:%S.000",
    "%d.%m.%Y %H:%M",
    "%d/%m/%Y %H:%M:%S",
    "%m/%d/%Y %I:%M %p",
    "%m/%d/%y %H:%M",
    "%d %m %Y %H:%M",
    "%d-%b-%Y %H:%M",
    "%d%b%Y:%H:%M:%S",
    "%B %d, %Y %H:%M",
    "%a, %d %b %Y %H:%M",
    "%Y%m%d%H%M",
    "%Y%m%d %H%M",
    "%Y年%m月%d日 %H:%M",
]
TITLES = [[], [["Wind farm report"], []], [["Site", "Höhe"], ["Exported", "2024-05-01"], []]]


def random_file(rng):
    def pick(options):
        return options[rng.integers(len(options))]

    step = pd.Timedelta(pick(["10min", "15min", "1h"]))
    start = pd.Timestamp("2021-01-01") + pd.Timedelta(days=int(rng.integers(1000)))
    times = pd.date_range(start, start + pd.Timedelta(hours=int(rng.integers(50, 80))), freq=step)
    values = np.round(rng.uniform(-20, 4000, len(times)), pick([0, 1, 2, 4]))
    values[1:-1][rng.random(len(times) - 2) < 0.05] = np.nan
    encoding = pick(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
    spelling = pick(SPELLINGS[: -1 if encoding == "cp1252" else None])
    point, group = pick([(".", ""), (",", ""), (",", "."), (".", ","), (",", " ")])
    blank = pick(["", "n/a", "NaN", "-", "#N/A", "-9999"])

    def number(value):
        marks = str.maketrans({".": point, ",": group})
        return blank if np.isnan(value) else f"{value:,}".translate(marks)

    header = pick([str.lower, str.upper, str.title])
    rows = [
        [time.strftime(spelling), number(value), "ok"]
        for time, value in zip(times, values, strict=True)
    ]
    rows = pick([rows, rows[::-1], rows + rows[:5]])
    order = rng.permutation(3)
    rows = [
        [row[i] for i in order]
        for row in [list(map(header, ["time", "power (kW)", "état"])), *rows]
    ]
    rows.insert(int(rng.integers(2, len(rows))), pick([[], ["", "", ""], rows[0]]))
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=pick(",;\t|"),
        quoting=pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        lineterminator=pick(["\n", "\r\n", "\r"]),
    ).writerows(pick(TITLES) + rows)
    return (
        pick([bytes, bytes, gzip.compress, zipped])(text.getvalue().encode(encoding)),
        times,
        values,
    )


def zipped(data):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("../export.csv", data)
    return packed.getvalue()


@pytest.mark.parametrize("seed", range(100))
def test_any_form_gives_the_same_series(seed, tmp_path):
    data, times, values = random_file(np.random.default_rng(seed))
    (tmp_path / "export").write_bytes(data)
    fleet = read_files(tmp_path / "export")
    assert (fleet.start, fleet.step, fleet.unit) == (times[0].tz_localize("UTC"), times.freq, "kW")
    np.testing.assert_array_equal(fleet.power, [values])


@pytest.mark.parametrize("seed", range(20))
def test_local_clocks_give_back_the_instants(seed):
    rng = np.random.default_rng(seed)
    zone = rng.choice(["Europe/Berlin", "Europe/Dublin", "America/Chicago", "Australia/Sydney"])
    step, stamp = pd.Timedelta(minutes=rng.choice([30, 60])), rng.choice(["start", "end"])
    starts = pd.date_range("2022-03-01", "2022-11-10", freq=step, tz="UTC")
    shown = starts.tz_convert(zone).tz_localize(None)
    if stamp == "end":  # both ways of labelling the end of an interval
        shown = [shown + step, (starts + step).tz_convert(zone).tz_localize(None)][seed % 2]
    frame = pd.DataFrame({"time": shown, "power": rng.random(len(starts))})
    fleet = read_files(frame[:: rng.choice([1, -1])], timezone=str(zone), stamp=str(stamp))
    assert fleet.start == starts[0]
    np.testing.assert_array_equal(fleet.power, [frame["power"]])


@pytest.mark.parametrize("form", ["xlsx", "parquet", "index", "series", "monthly"])
def test_formats_agree(form, tmp_path):
    times = pd.date_range("2024-01-30", periods=100, freq="h", name="time")
    series = pd.Series(np.random.default_rng(0).random(100).round(3), times, name="power (MW)")
    source = {"index": series.to_frame(), "series": series}.get(form, tmp_path / f"f.{form}")
    if form == "xlsx":
        series.to_excel(source, startrow=3, startcol=1)
    elif form == "parquet":
        series.to_frame().to_parquet(source)
    elif form == "monthly":
        series[:50].to_csv(tmp_path / "m_01.csv")
        series[48:].rename("Power (MW)").reset_index().iloc[:, ::-1].to_csv(
            tmp_path / "m_02.csv", index=False
        )
        source = str(tmp_path / "m_*.csv")
    fleet = read_files(source)
    assert (fleet.start, fleet.unit) == (times[0].tz_localize("UTC"), "MW")
    np.testing.assert_array_equal(fleet.power, [series])
