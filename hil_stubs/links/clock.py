"""Host time, behind one seam so that timeouts and pacing can be tested without waiting."""

import time
from collections.abc import Callable
from typing import NamedTuple


class Clock(NamedTuple):
    now_s: Callable[[], float]
    sleep: Callable[[float], None]


HOST_CLOCK = Clock(time.monotonic, time.sleep)
