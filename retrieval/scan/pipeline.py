"""The scan product's stages."""

from functools import partial

from retrieval.observations.read import read_day
from retrieval.scan.assemble import assemble
from retrieval.scan.day import check_wind, correct_gases, match_scans
from retrieval.scan.retrieve import retrieve
from retrieval.stages import Stage

STAGES = (
    Stage("read", partial(read_day, scans=True)),
    Stage("match beams and gates", match_scans),
    Stage("check wind", check_wind),
    Stage("correct gases", correct_gases),
    Stage("retrieve", retrieve),
    Stage("assemble", assemble),
)
