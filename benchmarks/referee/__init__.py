"""Checks and prices the plans of `haulage solve`, and runs its peers. Nothing here imports the product."""


class RejectedError(Exception):
    """A run gave no plan, or one that breaks a rule."""


def require(holds: bool, limit: str) -> None:
    if not holds:
        raise RejectedError(f"the plan breaks a limit: {limit}")
