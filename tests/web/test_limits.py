import pytest

from benchmarks.limits import refusals


@pytest.mark.full
def test_input_past_each_limit_is_refused_under_a_memory_cap():
    found, _ = refusals()
    assert len(found) == 12
    assert [refusal for refusal in found if refusal.status != 413] == []
