import random


def luck(*names):
    """Chance that belongs to one thing, so that it is the same whichever plan the drivers follow."""
    return random.Random(repr(names))
