"""Checks and prices the plans of `haulage solve`, and runs its peers. Nothing here imports the product."""


class RejectedError(Exception):
    """A run gave no plan, or one that breaks a rule."""
