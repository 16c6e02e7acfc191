"""A password is neither saved nor shown, however it is spelt."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import windframe
from postgres import free_port
from simulated import small_fleet
from windframe.commands import without_password

PARTS = "correct", "horse", "battery"
ADDRESSES = [
    "postgresql://scada:correct horse battery@127.0.0.1:PORT/wind",
    "postgresql://scada:correct/horse/battery@127.0.0.1:PORT/wind",
    "postgresql://scada:correct@horse@battery@127.0.0.1:PORT/wind",
    "postgresql://scada:correct'horse,battery@127.0.0.1:PORT/wind",
    "postgresql://scada:correct horse battery@127.0.0.1:no-port/wind",
    "postgresql://scada:correct-horse-battery",
    "postgresql://scada@127.0.0.1:PORT/wind?sslpassword=correct horse battery",
    "postgresql://scada@127.0.0.1:PORT/wind?sslmode=disable&password=correct/horse@battery",
    "mysql://scada:correct horse battery@127.0.0.1:PORT/wind",
    "mssql+pyodbc:///?odbc_connect=UID%3Dscada%3BPWD%3Dcorrect+horse+battery",
    "host=127.0.0.1 user=scada password='correct horse battery'",
]


def shown_parts(text):
    return [part for part in PARTS if part in text]


@pytest.mark.many_cases
@pytest.mark.parametrize("address", ADDRESSES)
def test_no_message_and_no_file_has_any_part_of_it(cli, address):
    address = address.replace("PORT", str(free_port()))
    source = f"farm.power={address}", "farm.query=select 1"
    commands = [
        ["inspect", *source],
        ["inspect", address],
        [address],
        ["predict", address],
        ["+method=persistence", *source],
        ["-m", "+method=persistence", "seed=0,1", *source, "out=sweep"],
        ["live", "init", "site", f"store={address}"],
    ]
    for command in commands:
        result = cli(*command)
        assert result.code == 2
        assert shown_parts(result.out + result.err) == [], command
    for path in filter(Path.is_file, Path().rglob("*")):
        assert shown_parts(f"{path} {path.read_bytes()}") == []


@pytest.mark.parametrize("address", ADDRESSES)
def test_nor_has_an_error_in_python(address):
    with pytest.raises(windframe.UsageError) as caught:
        windframe.read_farm(address.replace("PORT", str(free_port())), query="select 1")

    assert shown_parts(f"{caught.value} {caught.value!r}") == []


@pytest.mark.slow
def test_a_run_a_sweep_and_a_model_are_saved_without_it(cli):
    fleet = small_fleet()
    rows = zip(fleet.ends.strftime("%F %T"), fleet.power[0].tolist(), strict=True)
    with closing(sqlite3.connect("scada.db")) as connection, connection:
        connection.execute("create table readings (time, power)")
        connection.executemany("insert into readings values (?, ?)", rows)
    address = "sqlite:///scada.db?password=correct horse battery"
    settings = "+method=persistence", f"farm.power={address}", "farm.query=select * from readings"

    for command in (["out=run"], ["fit", "out=model.wf"], ["-m", "out=sweep"]):
        assert cli(*command, *settings).code == 0
    for path in filter(Path.is_file, Path().rglob("*")):
        assert b"horse" not in path.read_bytes(), path
    assert cli("run/config.yaml").code == 0


def test_the_rest_of_an_address_is_kept():
    address = "postgresql://scada:correct horse@db:5432/wind?sslmode=require&sslpassword=battery"
    plain = "postgresql://scada@db:5432/wind?sslmode=require"

    assert without_password(address) == without_password(plain) == plain


@pytest.mark.parametrize(
    "value",
    ["select * from r where src='opc.tcp://plc:main' and pwd = 3", "/data/scada:/a:b.csv", "a:b@c"],
)
def test_a_saved_value_without_a_password_stays_as_it_is(value):
    assert without_password(value) == value


@pytest.mark.parametrize(
    "arguments",
    [
        ["farm.power=postgresql//scada:correct-horse@127.0.0.1/wind"],
        ["farm.power=scada:correct-horse@127.0.0.1:5432/wind"],
        ["farm.power=postgresql://scada:correct", "horse", "battery@127.0.0.1/wind"],
    ],
)
def test_a_mistyped_address_shows_none_either(cli, arguments):
    result = cli(*arguments)

    assert (result.code, shown_parts(result.err)) == (2, [])
