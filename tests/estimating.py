"""The best estimate's parts, on a day that has been through the stages before it."""

from dataclasses import replace
from itertools import takewhile

import numpy as np

from retrieval.ground.estimate import stage
from retrieval.ground.estimate.belief import Belief, Point
from retrieval.ground.estimate.columns import Cells
from retrieval.ground.estimate.layers import droplet_layers
from retrieval.ground.estimate.model import Model
from retrieval.ground.estimate.operators.radar import Beam
from retrieval.ground.estimate.prior import Expectations
from retrieval.ground.pipeline import STAGES
from retrieval.settings.file import load_site
from tests.planting import DATE
from tests.staging import through

SITE = load_site(None)


def before_the_estimate(paths, date=DATE):
    return through(takewhile(lambda each: each is not stage.STAGE, STAGES), paths, None, date)


def model_of(day, path=None):
    """Of all the day's cloudy profiles, as one batch."""
    path = day.lwp_mwr.values if path is None else path
    layers = droplet_layers(day)
    cells = Cells(day, layers[layers.chance > 0.5], np.isfinite(path))
    return Model(cells.columns(cells.rows), Expectations(day, SITE), Beam(day), path)


def exact_cloud(model, fields, unknowns):
    """A cloud about which there is no doubt. The unknowns are (profile, unknown)."""
    prior, names = model.fit.prior, model.fit.names
    belief = Belief(replace(prior, spread=0 * prior.spread), 0 * prior.spread, names)
    belief.settle(*np.zeros((2, len(names), len(names))))
    return model.cloud_at(Point(fields, dict(zip(names, unknowns.T, strict=True)), belief))


def draw_unknowns(random, seconds, table):
    """Each the sum of a constant, a Markov series and white noise."""
    lasting, passing, own, memory = (
        np.array([getattr(each, part) for each in table])
        for part in ("lasting", "passing", "own", "memory")
    )
    series = random.normal(size=(seconds.size, len(table)))
    for index, gap in enumerate(np.diff(seconds), 1):
        kept = np.exp(-gap / memory)
        series[index] = kept * series[index - 1] + np.sqrt(1 - kept**2) * series[index]
    # A Gaussian whose variance is exponential is a Laplace distribution.
    scale = (
        np.where([each.may_fail for each in table], random.exponential(size=len(table)), 1) ** 0.5
    )
    return (
        scale * random.normal(0, lasting)
        + passing * series
        + own * random.normal(size=series.shape)
    )


def draw_fields(random, fit, unknowns):
    patterned = fit.before.patterned(unknowns[..., None])
    return fit.prior.mean + patterned + random.normal(0, fit.prior.spread)
