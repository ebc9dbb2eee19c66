import pytest
from support.campaign import METHODS, run_seed


@pytest.mark.parametrize("method", METHODS)
def test_a_slice_of_the_campaign(method):
    tallies, faults = zip(*(run_seed(seed, [method], time_limit=1) for seed in range(60)))
    assert not any(faults), "\n".join(fault for listed in faults for fault in listed)
    assert any(tally[method, "agreed"] for tally in tallies)
