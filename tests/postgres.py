"""A real PostgreSQL on loopback, as a fixture. Without one, tests skip, and in CI they fail."""

import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from installed import lacking

PASSWORD = "s3cret-of-the-tests"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="module")
def postgres():
    """The address of an empty database, without its password."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=""
    )
    if not found:
        lacking("PostgreSQL")
    programs, port = Path(found).resolve().parent, free_port()
    user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)

        def call(program, *arguments):
            command = [programs / program, "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        call("initdb", "-U", "wind", "-A", "scram-sha-256", "--pwfile=password", "-N", "-E", "UTF8")
        options = f"-h 127.0.0.1 -p {port} -k '' -c fsync=off -c timezone=Europe/Berlin"
        call("pg_ctl", "-o", options, "-l", "log", "-w", "start")
        try:
            yield f"postgresql://wind@127.0.0.1:{port}/postgres"
        finally:
            call("pg_ctl", "-m", "immediate", "-w", "stop")
