"""The science stages as tasks: the very functions that `retrieve_day` runs."""

from retrieval import pipeline
from retrieval.prepare import grid
from retrieval.prepare.pair import align
from tasks.stage import stage

align_radars = stage("align radars")(align.align_radars)
screen_and_grid = stage("screen and grid")(grid.screen_and_grid)
STAGES = [stage(name)(function) for name, function in pipeline.STAGES.items()]
