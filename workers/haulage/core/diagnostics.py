"""Errors and warnings about a caller's input."""

import math
from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from typing import NoReturn

# Far above any real quantity or price, yet low enough that sums of products stay finite.
LARGEST_NUMBER = 1e15


@dataclass(frozen=True, slots=True)
class Diagnostic:
    reason: str  # stable, for programs: DUPLICATE_ID
    field: str  # the path in the request (routing.orders[3].id), or the place in a file
    message: str
    id: str = ""  # the caller's id for the thing at fault

    def __str__(self) -> str:
        subject = f" ({self.id!r})" if self.id else ""
        return f"{self.field}{subject}: {self.message}" if self.field else self.message


class InvalidInputError(ValueError):
    """Everything that is wrong with an input, at once."""

    def __init__(self, errors: Iterable[Diagnostic]) -> None:
        self.errors = tuple(errors)
        super().__init__(self.errors)

    def __str__(self) -> str:
        return "\n".join(map(str, self.errors))


def refuse(reason: str, field: str, message: str, id: str = "") -> NoReturn:
    """For an error after which nothing more can be checked."""
    raise InvalidInputError([Diagnostic(reason, field, message, id)])


@dataclass(slots=True)
class Findings:
    """Collects diagnostics, so that a caller can mend all of them in one pass."""

    errors: list[Diagnostic] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)

    def error(self, reason: str, field: str, message: str, id: str = "") -> None:
        self.errors.append(Diagnostic(reason, field, message, id))

    def warn(self, reason: str, field: str, message: str, id: str = "") -> None:
        self.warnings.append(Diagnostic(reason, field, message, id))

    def check_number(
        self, value: float, field: str, id: str = "", low: float = 0, high: float = LARGEST_NUMBER
    ) -> None:
        if low <= value <= high:
            return
        if math.isnan(value):
            self.error("NOT_A_NUMBER", field, "is NaN; give a number", id)
        elif value < low == 0:
            self.error("NEGATIVE", field, f"must not be negative, but is {value:g}", id)
        else:
            self.error("OUT_OF_RANGE", field, f"must be from {low:g} to {high:g}, but is {value:g}", id)

    def check_ids(self, ids: Iterable[str], field: str) -> set[str]:
        """Requires each entry of the list `field` to have an id of its own, and returns the ids."""
        first_use: dict[str, int] = {}
        for index, id in enumerate(ids):
            if not id:
                self.error("REQUIRED", f"{field}[{index}].id", "is required")
            elif first_use.setdefault(id, index) != index:
                message = f"is already the id of {field}[{first_use[id]}]"
                self.error("DUPLICATE_ID", f"{field}[{index}].id", message, id)
        return set(first_use)

    def check_reference(self, name: str, known: Container[str], noun: str, field: str, id: str = "") -> None:
        if not name:
            self.error("REQUIRED", field, "is required", id)
        elif name not in known:
            self.error("UNKNOWN_ID", field, f"there is no {noun} {name!r}", id)

    def raise_errors(self) -> None:
        if self.errors:
            raise InvalidInputError(self.errors)
