import pytest

from sim.timing.flights import flight_kernels
from sim.timing.recount import is_stale, orphans

MEND = "run `python -m sim.timing.recount` and commit configs/counts"


@pytest.mark.parametrize("kernel", flight_kernels(), ids=lambda kernel: kernel.name)
def test_every_flight_kernel_has_counts_of_its_present_source(kernel):
    assert not is_stale(kernel), MEND


def test_no_counts_outlive_their_kernel():
    assert not orphans(), MEND
