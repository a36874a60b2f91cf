"""A sample of the survey in tools/benchmarks/: what is not marked keeps its promise."""

import pytest
import survey
from networks import network

import umtslib


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1000, 1001, 1002, 1004, 1006, 1008, 1009, 1012, 1013, 1014])
def test_a_random_network(seed):
    """To save time, no seed gives a town, and only the first gives a target of 1e-9."""
    rows = survey.survey(seed)
    promised = [row for row in rows if row["method"] in survey.TOLERANCES]
    assert (
        sum(not row["marked"] for row in promised) >= (1 - survey.MOST_MARKED) * len(promised) > 0
    )
    for row in rows:
        if row["marked"]:
            continue
        if row["method"] in survey.TOLERANCES:
            assert row["ratio"] == pytest.approx(1, abs=survey.TOLERANCES[row["method"]]), row
        else:
            assert 1 / survey.FACTOR < row["ratio"] < survey.FACTOR, row


def test_a_run_does_not_stop_before_it_has_met_its_heavy_weights():
    """The truth is from 60 million plain snapshots, and is good to 0.5%."""
    _, scenario = network(22)
    at_capacity = scenario.with_users(11.022774502979619)  # where a short run reads 6.5% low
    result = umtslib.saddlepoint(at_capacity, nodebs=["1c", "3a"], progress=False)
    assert not result.doubtful.any()
    assert result.outage == pytest.approx([7.21e-4, 7.64e-4], rel=0.05)
