"""How often the input checks cry wolf on wf1–wf7, and how often they find a planted fault.

The checks' limits were chosen on the first half of 2010, which `--validation` measures.
"""

import logging
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import windframe

sys.path.insert(0, str(Path(__file__).parents[1]))
from faults import FAULTS, known

FAULTY_EVERY_DAYS = 9
EXTREME_SHARE = 0.02


def sound_days(farm, model, origins):
    """Give each origin's doubts, the mean wind of its newest run, and how far that was revised."""
    doubts = model.predict(farm, origins).groupby("origin")["doubt"].first()
    runs = farm.runs
    newest = runs.known.searchsorted(origins, side="right") - 1
    speeds = runs.values["speed"][0]
    steps_apart = (runs.issued[1] - runs.issued[0]) // (runs.leads[1] - runs.leads[0])
    revisions = speeds[newest, :-steps_apart] - speeds[newest - 1, steps_apart:]
    return pd.DataFrame(
        {
            "farm": farm.farms[0],
            "doubt": doubts.to_numpy(),
            "wind": speeds[newest].mean(axis=1),
            "revision": np.sqrt(np.mean(revisions**2, axis=1)),
        }
    )


def is_found(model, faulty, origin):
    try:
        return bool(model.forecast(faulty, origin).doubts)
    except windframe.UsageError:
        return True


def show(name, found, tried):
    print(f"{name:<48}{found:>5} of {tried:<6}{found / tried:>7.1%}")


def main():
    logging.getLogger("windframe").setLevel(logging.ERROR)
    period = ("2010-07-01", "2010-12-31")
    if "--validation" in sys.argv:
        period = ("2010-01-01", "2010-06-30")
    origins = pd.date_range(*period, tz="UTC")
    fleet = windframe.load_farm("gefcom2012")

    days = []
    found = Counter()
    for name in fleet.farms:
        farm = replace(fleet.reorder((name,)), task="day_ahead")
        model = windframe.fit(method="ridge", farm=farm, task={"end": period[0], "quantiles": []})
        days.append(sound_days(farm, model, origins))
        for origin in origins[::FAULTY_EVERY_DAYS]:
            clean = known(farm, origin)
            for fault, plant in FAULTS.items():
                found[fault] += is_found(model, plant(clean), origin)
    for fault in FAULTS:
        show(fault, found[fault], len(fleet.farms) * len(origins[::FAULTY_EVERY_DAYS]))

    days = pd.concat(days, ignore_index=True)
    rank = days.groupby("farm")[["wind", "revision"]].rank(pct=True)
    choices = {
        "all days": days,
        "the windiest 2 % of days": days[rank["wind"] > 1 - EXTREME_SHARE],
        "the largest 2 % of revisions": days[rank["revision"] > 1 - EXTREME_SHARE],
    }
    for name, chosen in choices.items():
        show(f"false alarms on {name}", (chosen["doubt"] != "").sum(), len(chosen))
    print(days[days["doubt"] != ""].groupby(["farm", "doubt"]).size().to_string())


if __name__ == "__main__":
    main()
