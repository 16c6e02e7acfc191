import sqlite3
from contextlib import closing

import pandas as pd
import pytest
import sqlalchemy as sa

from postgres import PASSWORD, postgres  # noqa: F401
from windframe import UsageError
from windframe_files.sql.reader import read_sql as read


@pytest.fixture(scope="module")
def scada(postgres):  # noqa: F811
    engine = sa.create_engine(postgres.replace("wind@", f"wind:{PASSWORD}@"))
    with engine.begin() as connection:
        connection.exec_driver_sql(
            "CREATE TABLE scada AS SELECT time, 1.5::numeric AS power, 'a' AS farm FROM "
            "generate_series(timestamptz '2022-10-30 00:00Z', '2022-10-30 02:00Z', '1h') AS time"
        )
    engine.dispose()
    return postgres


def test_postgresql_gives_numbers_and_true_times_across_a_clock_change(scada, monkeypatch):
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    table = read(scada, "SELECT time, power::numeric FROM scada WHERE farm LIKE 'a%'")
    assert list(table["time"]) == list(pd.date_range("2022-10-30", periods=3, freq="h", tz="UTC"))
    assert table["power"].dtype == float


def test_postgresql_is_never_written_to(scada, monkeypatch):
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    for query in ("DELETE FROM scada RETURNING *", "COMMIT; DROP TABLE scada"):
        with pytest.raises(UsageError, match="may only read"):
            read(scada, query)
    assert len(read(scada, "SELECT * FROM scada")) == 3


def test_a_wrong_password_is_not_shown(scada):
    with pytest.raises(UsageError, match="PGPASSWORD") as error:
        read(scada.replace("wind@", "wind:hunter2@"), "SELECT 1")
    assert "hunter2" not in str(error.value)


def test_sqlite_is_read_and_never_written_or_created(tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "my scada.db")) as connection:
        connection.execute("CREATE TABLE scada AS SELECT '2024-01-01' AS time, 2.5 AS power")
    assert read(f"sqlite:///{path}", "SELECT power FROM scada")["power"].tolist() == [2.5]
    for query, message in [
        ("DELETE FROM scada", "may only read"),
        ("SELECT * FROM scada WHERE power < 0", "no rows"),
        ("SELECT power, power FROM scada", "two columns"),
        ("SELECT * FROM absent", "no such table"),
        ("", "needs a query"),
    ]:
        with pytest.raises(UsageError, match=message):
            read(f"sqlite:///{path}", query)
    with pytest.raises(UsageError, match="no database"):
        read(f"sqlite:///{tmp_path}/other.db", "SELECT 1")
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    "query",
    [
        "set transaction read write; delete from scada; commit; select * from scada",
        "select 1; commit; set default_transaction_read_only = off; commit; delete from scada",
        "select ';' /* ; */; delete from scada",
        "with gone as (delete from scada returning *) select * from gone",
        "do $$ begin delete from scada; commit; end $$",
    ],
)
def test_postgresql_runs_one_statement_that_only_reads(scada, monkeypatch, query):
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    with pytest.raises(UsageError, match="one statement"):
        read(scada, query)
    assert len(read(scada, "SELECT *, ';$$' AS text FROM scada; -- all;")) == 3


def test_postgresql_gets_no_start_up_options_and_a_read_only_transaction(scada, monkeypatch):
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    names = "default_transaction_read_only", "transaction_read_only", "statement_timeout"
    columns = ", ".join(f"current_setting('{name}') AS {name}" for name in names)

    assert read(scada, f"SELECT {columns}").iloc[0].tolist() == ["off", "on", "10min"]


def test_sqlite_runs_one_statement_and_makes_no_file(tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "scada.db")) as connection:
        connection.execute("CREATE TABLE scada AS SELECT 2.5 AS power")
    for query in (
        "PRAGMA query_only = OFF; DELETE FROM scada",
        f"VACUUM INTO '{tmp_path}/copy.db'",
        f"ATTACH '{tmp_path}/other.db' AS other",
    ):
        with pytest.raises(UsageError):
            read(f"sqlite:///{path}", query)
    assert list(tmp_path.iterdir()) == [path]
    assert len(read(f"sqlite:///{path}", "SELECT * FROM scada;")) == 1
