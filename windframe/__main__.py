"""`python -m windframe` is the `windframe` command."""

from windframe.cli.main import run

if __name__ == "__main__":
    run()
