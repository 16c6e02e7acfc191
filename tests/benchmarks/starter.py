"""Train the starter's correction. It sees no board's test period.

python tests/benchmarks/starter.py train      writes the correction that is shipped
python tests/benchmarks/starter.py held-out   scores each data set by a net that never saw it
"""

import json
import logging
import sys
from dataclasses import replace
from itertools import pairwise

import numpy as np
import torch
from young_farms import HELD_OUT

from windframe.configs import compose_config
from windframe.jobs import Job
from windframe.sources import known_at, parse_time
from windframe_blend.starter import starter
from windframe_blend.starter.inputs import MEMORY, Knowledge, correction_inputs

# Each farm, with the end of what is used, its steps, and its rows for each step.
SOURCES = {
    "gefcom2012": ("2010-07-01", ["1h"], 150_000),
    "gefcom2014": ("2012-10-01", ["1h"], 150_000),
    "hornsea": ("2023-02-01", ["1h", "30min"], 25_000),
    "longyuan11": ("2022-04-01", ["1h", "15min"], 12_000),
    "longyuan12": ("2022-04-01", ["1h", "15min"], 12_000),
    "longyuan16": ("2021-06-01", ["1h", "15min"], 15_000),
}
WIDTH = 32
PASSES = 12


def rows_of(farm, end, step, count, rng):
    """Give inputs and targets, as if each origin's farm had begun some random time before it."""
    task = f"task.step={step}", "task.every=7h", f"task.horizon={'48h' if step == '1h' else '6h'}"
    job = Job.prepare(
        compose_config([f"farm={farm}", "method=persistence", "task=day_ahead", *task])
    )
    cut_off = parse_time(end, job.fleet.zone, "end")
    shown = known_at(job.fleet, cut_off)
    curve = starter.starting_curve(None, None)
    history = MEMORY // job.task.interval + 1
    windows = job.grid.training_windows(shown, cut_off, history)
    origins = len(windows.origins)
    # Some origins lack older runs, or their last readings.
    late_steps = np.where(rng.random(origins) < 0.15, rng.integers(1, 48, origins), 0)
    windows = windows.withhold(rng.random(origins) < 0.2, late_steps)
    age_h = np.where(rng.random(origins) < 0.1, 0, 24 * np.exp(rng.uniform(-1, 4, origins)))

    parts = []
    for first in range(0, origins, 50):
        some = windows.take(slice(first, first + 50))
        if rng.random() < 0.3:
            some = replace(some, _record=replace(some._record, weather_height_m=None))
        knowledge = Knowledge.none(len(some.farms))
        inputs = correction_inputs(some, curve, None, knowledge, age_h[first : first + 50])
        age = np.broadcast_to(age_h[first : first + 50, None], some.shape)
        rows = np.concatenate([inputs, some.targets[..., None], age[..., None]], axis=-1)
        parts.append(rows[~np.isnan(rows).any(axis=-1)].astype(np.float32))
    rows = np.concatenate(parts)
    return rows[rng.permutation(len(rows))[:count]]


def train(rows):
    torch.manual_seed(0)
    inputs = torch.from_numpy(rows[:, :-2])
    misses = torch.from_numpy(rows[:, -2:-1]) - inputs[:, :1]
    levels = torch.tensor(starter.LEVELS)
    sizes = inputs.shape[1], WIDTH, WIDTH, 1 + len(levels)
    layers = [torch.nn.Linear(*pair) for pair in pairwise(sizes)]
    net = torch.nn.Sequential(layers[0], torch.nn.ReLU(), layers[1], torch.nn.ReLU(), layers[2])
    batches = len(rows) // 512
    optimizer = torch.optim.AdamW(net.parameters(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 0.01, total_steps=PASSES * batches)
    for _ in range(PASSES):
        for batch in torch.randperm(len(rows))[: batches * 512].reshape(batches, -1):
            errors = misses[batch] - net(inputs[batch])
            pinball = torch.maximum(levels * errors[:, 1:], (levels - 1) * errors[:, 1:])
            optimizer.zero_grad()
            (errors[:, 0].square().mean() + pinball.mean()).backward()
            optimizer.step()
            schedule.step()
    return [[layer.weight.detach().numpy().T, layer.bias.detach().numpy()] for layer in layers]


def score(rows, layers):
    outputs = starter.corrected(rows[:, :-2], layers).clip(0, 1)
    actual = rows[:, -2]
    age_days = rows[:, -1] / 24
    low, high = (outputs[:, 1 + starter.LEVELS.index(level)] for level in (0.1, 0.9))
    cells = []
    for chosen in (age_days == 0, (age_days > 0) & (age_days < 7), age_days >= 7):
        curve, net = (
            np.sqrt(np.mean((f - actual)[chosen] ** 2)) for f in (rows[:, 0], outputs[:, 0])
        )
        covered = np.mean(((actual >= low - 0.005) & (actual <= high + 0.005))[chosen])
        cells.append(f"{curve:.4f} {net:.4f} {covered:.0%}")
    return " | ".join(cells)


def save(layers, path):
    rounded = [[part.astype(float).round(4).tolist() for part in layer] for layer in layers]
    path.write_text(json.dumps(rounded) + "\n")


def main(command):
    logging.disable(logging.WARNING)
    torch.set_num_threads(1)
    rng = np.random.default_rng(0)
    by_set = {}
    for farm, (end, steps, count) in SOURCES.items():
        for step in steps:
            name = "longyuan" if farm.startswith("longyuan") else farm
            by_set.setdefault(name, []).append(rows_of(farm, end, step, count, rng))
    by_set = {name: np.concatenate(parts) for name, parts in by_set.items()}
    if command == "train":
        save(train(np.concatenate(list(by_set.values()))), starter.CORRECTION)
        return
    print("RMSE of the curve, of the net, and its coverage: with no readings | under a week | more")
    for name, rows in by_set.items():
        others = np.concatenate([each for other, each in by_set.items() if other != name])
        layers = train(others)
        HELD_OUT.mkdir(exist_ok=True)
        save(layers, HELD_OUT / f"{name}.json")  # for young_farms.py
        print(f"{name:<12} {score(rows, layers)}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
