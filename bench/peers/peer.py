"""The default analysis in pandas and NumPy, as fast as we could make it:  peer.py FOLDER TARGET REPLICATES"""
import glob
import json
import sys

import numpy as np
import pandas as pd

folder, target, replicates = sys.argv[1], sys.argv[2], int(sys.argv[3])
types = {"unit": "category", "period": "int8", "treatment": "int8", "time": "int32", "event": "int8"}
rng = np.random.default_rng(1)

tables = {}
for path in sorted(glob.glob(f"{folder}/extracts/*.csv")):
    rows = pd.read_csv(path, usecols=list(types), dtype=types)
    for (unit, period), cell in rows.groupby(["unit", "period"], observed=True):
        slots = 2 * cell.time.to_numpy() + cell.event.to_numpy()
        counts = np.bincount(slots, minlength=2 * (slots.max() // 2 + 1)).reshape(-1, 2)
        times = np.flatnonzero(counts.any(axis=1))
        tables[unit, period] = times, counts[times]
donors = sorted({unit for unit, _ in tables} - {target})


def pooled(period):
    return np.concatenate([np.repeat(t, c.sum(axis=1)) for (_, p), (t, c) in tables.items() if p == period])


horizon = np.quantile(pooled(1), 0.9)
end = min(horizon, tables[target, 1][0][-1])
fit_grid = np.quantile(pooled(0), np.linspace(0, 0.95, 100))
grid = np.linspace(0, horizon, 100)


def curves(key, at):
    """Row 0 is the estimate and the rest are replicates. Also gives their areas, and the summed Greenwood variance."""
    times, counts = tables[key]
    patients = counts.sum()
    # Rows past the last time that is read only add to the number at risk, so they are drawn as one.
    kept = np.searchsorted(times, at[-1], "right")
    slots = np.append(counts[:kept].ravel(), counts[kept:].sum())
    drawn = np.vstack([slots, rng.multinomial(patients, slots / patients, replicates)])
    events = drawn[:, 1:-1:2]
    leaving = events + drawn[:, :-1:2]
    at_risk = np.maximum(patients - np.cumsum(leaving, axis=1) + leaving, 1)
    survival = np.hstack([np.ones((len(drawn), 1)), np.cumprod(1 - events / at_risk, axis=1)])
    greenwood = np.append(0, np.cumsum(events[0] / (at_risk[0] * np.maximum(at_risk[0] - events[0], 1))))
    index = np.searchsorted(times, at, "right")
    areas = survival @ np.diff(np.minimum(np.concatenate([[0], times[:kept], [end]]), end))
    return survival[:, index], areas, (survival[0] ** 2 * greenwood)[index].sum()


pre, post = ([curves((donor, period), at) for donor in donors] for period, at in enumerate([fit_grid, grid]))
picks = np.vstack([np.arange(len(donors)), rng.integers(len(donors), size=(replicates, len(donors)))])
picked = lambda cells, part: np.stack([cell[part] for cell in cells], axis=1)[np.arange(replicates + 1)[:, None], picks]

v, s, ut = np.linalg.svd(picked(pre, 0), full_matrices=False)
rank = max(1, int((s[0] > 0.4 * np.sqrt(sum(cell[2] for cell in pre))).sum()))
inverse = np.where(s[:, :rank] > 1e-10 * s[:, :1], 1 / np.maximum(s[:, :rank], 1e-300), 0)
scores = np.einsum("brt,bt->br", ut[:, :rank], curves((target, 0), fit_grid)[0]) * inverse
weights = np.einsum("bdr,br->bd", v[:, :, :rank], scores)
raw = np.einsum("bd,bdt->bt", weights, picked(post, 0))
# What starts the curve at 1.
total = weights.sum(axis=1, keepdims=True)
mending = (1 - total) * np.clip(raw / total, 0, 1) ** 8
counterfactual = np.minimum.accumulate(np.clip(raw + mending, 0, 1), axis=1)
band = np.quantile(counterfactual[1:], [0.025, 0.975], axis=0)
effect = curves((target, 1), grid)[1] - (weights * picked(post, 1)).sum(axis=1)
effect -= (mending[:, 1:] + mending[:, :-1]) @ np.diff(np.minimum(grid, end)) / 2
interval = np.quantile(effect[1:], [0.025, 0.975])
print(json.dumps({"weights": weights[0].tolist(), "effect": effect[0], "interval": interval.tolist()}))
