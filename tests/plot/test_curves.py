"""The plots of sweeps and epidemics."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import pagerank as pr


def column():
    return Figure(figsize=(3.4, 2.6), layout="constrained").subplots()


@pytest.mark.parametrize("immunity", [False, True])
@pytest.mark.parametrize("band", [0, 0.9])
def test_outbreaks_are_apart_and_each_mean_is_in_its_band(immunity, band):
    clique = pr.Graph(1 - np.eye(200))
    options = {"infection_rate": 0.02, "t_max": 9, "runs": 100, "rng": 0}
    found = pr.contact_process(clique, 0, immunity=immunity, **options)
    large = found.n_infected.max(axis=1) > 30
    assert 10 < large.sum() < 90
    series = [found.n_infected[large], found.n_infected[~large]]
    if immunity:
        series.insert(1, found.n_recovered[large])
    ax = pr.plot_prevalence(found, band=band, ax=column())
    assert f"{large.sum()} of 100 runs" in ax.get_legend().get_texts()[0].get_text()
    for counts, line, area in zip(series, ax.lines, ax.collections, strict=True):
        assert np.allclose(line.get_ydata(), counts.mean(axis=0) / 200)
        x, y = area.get_paths()[0].vertices.T
        assert all(y[x == t].min() <= mean <= y[x == t].max() for t, mean in line.get_xydata())


def test_the_legend_of_a_sweep_fits_a_column():
    ax = pr.plot_sweep(pr.local_cluster(pr.karate_club(), 0), ax=column())
    ax.figure.draw_without_rendering()
    assert all(ax.bbox.contains(*xy) for xy in ax.get_legend().get_window_extent().corners())
