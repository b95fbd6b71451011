"""Live plans: what events do to a problem, and the revisions that follow. No I/O."""
