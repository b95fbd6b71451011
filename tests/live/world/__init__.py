"""A simulated world that plays whole days against a live plan, and checks every revision.

It is written from the manual, and shares no code with the plan or the router.
To play one day and read its trace: python -m tests.live.world noisy 7 --trace
"""
