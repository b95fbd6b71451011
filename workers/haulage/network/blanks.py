"""Makes the tables of a problem from the few columns that matter to the caller."""

from typing import Any

import numpy as np

from haulage.network.model import (
    Bills,
    Floats,
    Indices,
    Lanes,
    Places,
    Problem,
    Quantities,
    Sites,
    Sizes,
    Vehicles,
    is_uniform,
    uniform,
)

_NONE, _NOTHING = np.zeros(0, np.int64), np.zeros(0)
_UNSET_LANE: dict[str, Any] = {
    **dict.fromkeys(("fixed_cost", "trip_cost", "min_flow", "min_flow_if_used", "co2"), np.float64(0)),
    **dict.fromkeys(("trip_capacity", "capacity"), np.float64(np.inf)),
    **dict.fromkeys(("discount", "rule"), np.int64(-1)),
    "closed": np.False_,
    "mode": np.int64(0),
    "km": np.float64(np.nan),
}


def new_lanes(sender: Indices, receiver: Indices, unit_cost: Floats, **columns: Any) -> Lanes:
    """A column may be given as one value for all lanes. Those that are not given are unset."""
    filled: dict[str, Any] = {
        name: np.asarray(columns.get(name, unset), unset.dtype) for name, unset in _UNSET_LANE.items()
    }
    whole: dict[str, Any] = {
        name: column if column.ndim else uniform(column[()], len(sender)) for name, column in filled.items()
    }
    return Lanes(sender, receiver, unit_cost, **whole)


def joined_lanes(first: Lanes, *others: Lanes) -> Lanes:
    parts = [part for part in (first, *others) if len(part.sender)] or [first]
    return parts[0] if len(parts) == 1 else Lanes(*(_joined(columns) for columns in zip(*parts, strict=True)))


def plain_problem(
    products: tuple[str, ...], ids: tuple[str, ...], supply: Floats, demand: Floats, lanes: Lanes
) -> Problem:
    """A problem with nothing but supply, demand and lanes."""
    no, zero, endless = np.zeros(len(ids), np.bool_), np.zeros(len(ids)), np.full(len(ids), np.inf)
    nowhere, free, unlimited = (
        np.full((len(ids), 2), np.nan),
        np.zeros_like(demand),
        np.full_like(demand, np.inf),
    )
    return Problem(
        products,
        Sites(ids, zero, no, no, endless, no, nowhere, nowhere, zero, zero, endless, zero, zero),
        Places(("",) * len(ids), zero, zero, no, no, no, no),
        Quantities(supply, demand, unlimited, free, free, free, np.ones_like(demand), free, free, unlimited),
        lanes,
        Vehicles((), _NONE, _NOTHING, _NOTHING),
        Sizes((), _NONE, _NOTHING, _NOTHING, _NOTHING, _NOTHING),
        Bills(_NONE, _NONE, _NONE, _NOTHING),
    )


def _joined(columns: tuple[np.ndarray, ...]) -> np.ndarray:
    if all(map(is_uniform, columns)) and len({column[0].tobytes() for column in columns}) == 1:
        return uniform(columns[0][0], sum(map(len, columns)))
    return np.concatenate(columns)
