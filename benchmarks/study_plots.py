"""The figures of the study."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .common import COLOURS, KIND_NAMES, add_legend, new_figure

_GAPS = np.logspace(-3, 1, 200)


def gap_ecdfs(costs: pd.DataFrame) -> Figure:
    instances = costs.groupby("instance", sort=False)
    columns = min(6, len(instances))
    rows = -(-len(instances) // columns)
    figure = new_figure(max(8, 2.1 * columns), 1.9 * rows + 1)
    axes = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for ax, (name, own) in zip(axes, instances, strict=False):
        for decoder, group in own.groupby("decoder", sort=False):
            if len(gaps := np.sort(group.gap[np.isfinite(group.gap)])):
                ax.semilogx(
                    _GAPS, np.searchsorted(gaps, _GAPS, "right") / len(gaps), color=COLOURS[decoder], label=decoder
                )
        ax.set_title(name, fontsize=10)
        ax.grid(alpha=0.25)
    for ax in axes[len(instances) :]:
        ax.remove()
    figure.suptitle(f"Gap to the optimum in percent, {KIND_NAMES[costs.kind.iloc[0]]} permutations")
    figure.supylabel("share of solved permutations within the gap")
    add_legend(figure)
    return figure


def decoding_times(times: pd.DataFrame) -> Figure:
    figure = new_figure(12, 5.5)
    for ax, (kind, own) in zip(figure.subplots(1, 2, sharey=True), times.groupby("kind"), strict=True):
        for offset, (decoder, group) in enumerate(own.groupby("decoder", sort=False)):
            spread = [group["median"] - group.q1, group.q3 - group["median"]]
            places = np.arange(len(group)) + 0.09 * (offset - 3.5)
            ax.errorbar(places, group["median"], spread, fmt="o", markersize=3.5, color=COLOURS[decoder], label=decoder)
        ax.set_xticks(range(len(group)), group.instance, rotation=60, ha="right", rotation_mode="anchor")
        ax.set(yscale="log", title=f"{KIND_NAMES[kind]} permutations")
        ax.grid(axis="y", alpha=0.25)
    figure.supylabel("seconds per permutation: median and quartiles")
    add_legend(figure)
    return figure


def front_sizes(fronts: pd.DataFrame) -> Figure:
    figure = new_figure(12, 3.8)
    for ax, (parameter, own) in zip(
        figure.subplots(1, 4, sharey=True), fronts.groupby("parameter", sort=False), strict=True
    ):
        for algorithm, group in own.groupby("algorithm"):
            ax.plot(group.value, group["mean"], color=COLOURS[algorithm], label=algorithm)
            for low, high, alpha in ((group.q1, group.q3, 0.3), (group.least, group.most, 0.1)):
                ax.fill_between(group.value, low, high, color=COLOURS[algorithm], alpha=alpha, linewidth=0)
        ax.set_xlabel(parameter.replace("num_", "").replace("_", " "))
        ax.grid(alpha=0.25)
    figure.suptitle("Widest front per permutation: mean, quartiles and range")
    figure.supylabel("labels")
    add_legend(figure)
    return figure
