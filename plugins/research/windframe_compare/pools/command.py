"""`windframe pools`."""

import sys
from collections.abc import Sequence

from windframe import UsageError
from windframe.commands import key_of, new_folder, out_path, show_table
from windframe.configs import compose_config, with_full_paths
from windframe_compare.pools.folder import check_folder, clear_joined
from windframe_compare.pools.joining import join_pools
from windframe_compare.sweeps.plan import swept_keys
from windframe_compare.sweeps.sweep import run_sweeps


def pools(*, count: int, overrides: Sequence[str] = ()) -> int:
    """Backtest a large fleet in pools of farms, and join the results.

        windframe pools count=20 +method=gbm farm=demo_fleet farm.count=1000 out=fleet

    Each pool is a backtest of its own, in which the farms learn from each other. The pools run as
    a sweep, and take its launchers, such as hydra/launcher=joblib. The same command resumes.
    It writes forecasts.csv, farms.csv with each farm's scores, and metrics.json with the fleet's.

    count=N   how many pools to make. With 50 farms in each, gbm needs about 1 GB for a pool.
    """
    if count < 1:
        raise UsageError("count is the number of pools, so it must be 1 or more.")
    overrides = [override for override in overrides if override not in ("-m", "--multirun")]
    _check_one_backtest(overrides)
    if "out" not in map(key_of, overrides):
        overrides.append(f"out={new_folder('pools')}")
    of_a_backtest = [override for override in overrides if not key_of(override).startswith("hydra")]
    config = with_full_paths(compose_config(of_a_backtest))
    _check_no_sums(config)
    out = out_path(config["out"])
    check_folder(out, config, count)

    names = [f"{number}of{count}" for number in range(1, count + 1)]
    sweep = run_sweeps([[*overrides, f"farm.pool={','.join(names)}"]])
    sweep.summarise()
    if sweep.outcomes and all(outcome.status == "refused" for outcome in sweep.outcomes):
        raise UsageError(f"No pool has run. {sweep.outcomes[0].cause}")
    clear_joined(out)
    folders = [out / outcome.folder for outcome in sweep.outcomes if outcome.folder]
    if len(folders) < count:
        print("error: Nothing is joined until every pool has run.", file=sys.stderr)
        return 1
    title, scores = join_pools(folders, out)
    show_table(scores, title)
    print(f"Saved the fleet's forecasts and scores in {out}")
    return 0


def _check_one_backtest(overrides: Sequence[str]) -> None:
    if "farm.pool" in map(key_of, overrides):
        raise UsageError("pools runs every pool, so drop farm.pool. A plain backtest runs one.")
    if swept := swept_keys(overrides):
        raise UsageError(
            f"pools takes one value of {swept[0]}. Run it once for each, with an out= of its own, "
            "and give those folders to `windframe compare`."
        )


def _check_no_sums(config: dict[str, dict[str, object]]) -> None:
    farm = config["farm"]
    sums = {
        "task.total": config["task"].get("total"),
        "farm.groups": farm.get("groups"),
        "farm.combine=sum": farm.get("combine") == "sum",
    }
    for setting, is_set in sums.items():
        if is_set:
            raise UsageError(
                f"{setting} adds up farms, which may lie in different pools. Drop it, and add up "
                "the rows of forecasts.csv."
            )
