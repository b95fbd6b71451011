"""How fast notices are sent, and sent again."""

import random
from typing import NamedTuple


class Pace(NamedTuple):
    timeout_seconds: float = 10.0  # for one attempt
    first_retry_seconds: float = 2.0
    longest_retry_seconds: float = 600.0
    outage_failures: int = 10  # in a row, after which the whole endpoint pauses after each attempt
    revision_seconds: float = 1.0  # between two notices of one live plan
    save_seconds: float = 0.25  # between two records of an endpoint's progress
    handover_seconds: float = 1.0  # that a sender has to finish its attempts, and again to record them
    most_attempts: int = 8  # under way at once, for an endpoint
    most_owed: int = 1000  # notices in memory, for an endpoint

    def pause_after(self, failures: int) -> float:
        """With jitter, so that notices that failed together do not return together."""
        longest = min(self.first_retry_seconds * 2.0 ** min(failures - 1, 30), self.longest_retry_seconds)
        return longest * random.uniform(0.5, 1)
