"""Live operation: `windframe live …` forecasts every day, watches itself, and serves a page."""

from windframe import Command, References, hookimpl

WINDFRAME_API = 3

_COMMANDS = {
    "init": ("settle how the inputs are read, backtest and fit", "DIR KEY=VALUE..."),
    "add": ("add a schedule, such as intraday updates", "DIR NAME OVERRIDES"),
    "run": ("one cycle: take in, score, refit if due, forecast or revise", "DIR"),
    "replay": ("the cycles of a past period", "DIR from=T to=T"),
    "status": ("the state and the alerts; exits 1 while one is open", "DIR"),
    "explain": ("why the newest forecast differs from the one before", "DIR"),
    "total": ("add up the forecasts of several folders", "DIR... out=FILE"),
    "accept": ("call a change in a farm's output lasting", "DIR"),
    "change": ("take in a changed farm or market, and refit", "DIR OVERRIDES"),
    "rewind": ("set the cycles after a time aside", "DIR to=T"),
    "backup": ("save the folder as one file", "DIR out=FILE"),
    "restore": ("make a new folder from a backup", "FILE out=DIR"),
    "rollback": ("return to an earlier model", "DIR"),
    "export": ("the forecasts as a run that compare takes", "DIR out=FOLDER"),
    "serve": ("the page and the API", "DIR..."),
    "demo": ("serve a simulated farm with an incident in its past", ""),
}


@hookimpl
def windframe_commands() -> References:
    return {"live": Command(None, "forecast every day, unattended", "COMMAND")} | {
        f"live {name}": Command(f"windframe_live.commands:{name}", *words)
        for name, words in _COMMANDS.items()
    }


@hookimpl
def windframe_guards() -> References:
    return {"live": "windframe_live.folder:guard"}
