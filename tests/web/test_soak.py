import pytest

from benchmarks.soak import soak


@pytest.mark.full
async def test_under_random_faults_an_answer_is_right_or_says_that_it_is_not():
    report = await soak(requests=400, clients=20)
    assert {outcome for _, outcome in report.outcomes} <= {"right", "marked incomplete", "hung up", "502", "504"}
    assert report.count("right") > 200
    assert report.count("502") + report.count("marked incomplete") > 0
