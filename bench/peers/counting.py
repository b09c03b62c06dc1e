"""The fastest kind of script: Polars counts the rows, and NumPy redraws the counts. It validates nothing.

counting.py FOLDER TARGET REPLICATES. It does the fit of the paper at a fixed rank, so only its time is compared.
"""
import sys

import numpy as np
import polars as pl

POINTS = 100
RANK = 3


def curves_of(cell, grid, replicates, random):
    """A cell's curve on the grid, and under it the replicates, with each step's hazard drawn from a gamma."""
    times, deaths, leaving = (cell[name].to_numpy() for name in ("time", "deaths", "leaving"))
    at_risk = leaving.sum() - np.cumsum(leaving) + leaving
    step = np.searchsorted(grid, times)
    hazard, variance = (np.bincount(step, deaths / at_risk**power, POINTS + 1)[:POINTS] for power in (1, 2))
    scale = variance / np.maximum(hazard, 1e-300) + 1e-300
    drawn = random.gamma(hazard / scale, scale, (replicates, POINTS))
    return np.exp(-np.cumsum(np.vstack([hazard, drawn]), axis=1))


def main(folder, target, replicates):
    counts = (
        pl.scan_csv(f"{folder}/extracts/*.csv")
        .group_by("unit", "period", "time")
        .agg(deaths=pl.col("event").sum(), leaving=pl.len().cast(pl.Int64))
        .sort("time")
        .collect()
    )
    later = counts.filter(pl.col("period") == 1)
    passed = later["leaving"].cum_sum() / later["leaving"].sum()
    grid = np.linspace(0, later.filter(passed >= 0.9)["time"][0], POINTS)
    random = np.random.default_rng(1)
    cells = counts.partition_by("unit", "period", as_dict=True)
    curves = {key: curves_of(cell, grid, replicates, random) for key, cell in cells.items()}

    donors = sorted(unit for unit, period in curves if period == 0 and unit != target)
    picks = random.integers(len(donors), size=(replicates + 1, len(donors)))
    picks[0] = np.arange(len(donors))
    draw = np.arange(replicates + 1)[:, None]
    before, after = (np.stack([curves[unit, period] for unit in donors], axis=1)[draw, picks] for period in (0, 1))
    values, vectors = np.linalg.eigh(before @ before.swapaxes(1, 2))
    kept = vectors[..., -RANK:]
    scores = kept.swapaxes(1, 2) @ (before @ curves[target, 0][..., None]) / values[:, -RANK:, None]
    counterfactual = ((kept @ scores).swapaxes(1, 2) @ after)[:, 0]
    effects = (curves[target, 1] - counterfactual).mean(axis=1) * grid[-1]
    print(effects[0], *np.quantile(effects[1:], [0.025, 0.975]))


main(sys.argv[1], sys.argv[2], int(sys.argv[3]))
