"""What a job is: the checks on its spec, the fold of its updates, and studies."""
