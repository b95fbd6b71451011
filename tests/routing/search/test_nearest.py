"""Neighbour lists against a plain sort."""

import numpy as np
import pytest

from haulage.routing.search.kernels.nearest import nearest_places


@pytest.mark.parametrize("count", [1, 7, 40])
@pytest.mark.parametrize("symmetric", [True, False])
def test_each_place_comes_first_and_then_its_nearest(symmetric, count):
    chance = np.random.default_rng(count)
    km = chance.choice([0, 1, 2, 3, 5, 8, np.inf], (60, 60))  # with many ties
    either_way = np.minimum(km, km.T)
    places = np.sort(chance.choice(60, 40, replace=False))
    nearest = nearest_places(either_way if symmetric else km, symmetric, places, count)

    for own, row in enumerate(nearest):
        distances = either_way[places[own], places]
        assert row[0] == own
        assert len(set(row)) == count
        assert distances[row[1:]].tolist() == sorted(np.delete(distances, own))[: count - 1]
