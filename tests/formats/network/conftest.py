"""Reads tables as the command does, and says what they came to."""

from itertools import count
from math import inf

import pytest

from haulage.core.diagnostics import Findings, InvalidInputError
from haulage.formats.inputs import read_problem
from haulage.formats.routing.adjustments import Adjustments
from haulage.formats.routing.road_choice import RoadsAtHand
from haulage.wire.problems import problem_from_proto


class Read:
    def __init__(self, loaded):
        findings = Findings()
        self.problem, self.model = (
            loaded.spec.problem.network,
            problem_from_proto(loaded.spec.problem, findings),
        )
        if findings.errors:
            raise InvalidInputError(loaded.located(findings.errors))
        self.sites = {site.id: site for site in self.problem.sites}
        self.warnings = [*loaded.findings.warnings, *loaded.located(findings.warnings)]
        self.reasons = [warning.reason for warning in self.warnings]

    def costs(self, product=0):
        """Of each lane that carries the product, whether it is listed or made by rule."""
        lanes, ids = self.model.lanes, self.model.sites.ids
        rows = zip(lanes.sender, lanes.receiver, lanes.unit_cost[:, product], lanes.closed, strict=True)
        return {
            f"{ids[a]}>{ids[b]}": round(cost, 6) for a, b, cost, closed in rows if cost < inf and not closed
        }

    def amounts(self, name):
        """By site, and by product and period where there is a choice."""
        several = len(self.problem.products) > 1
        return {
            " ".join(filter(None, (site.id, entry.product_id * several, entry.period_id))): getattr(
                entry, name
            )
            for site in self.problem.sites
            for entry in site.products
            if getattr(entry, name)
        }


@pytest.fixture
def read(tmp_path):
    """Tables by name, with / between their rows. A dict before them has the flags."""
    numbers = count()

    def read(flags=None, roads=RoadsAtHand(), **tables):  # noqa: B008
        path = tmp_path / str(next(numbers))
        path.mkdir()
        for name, text in tables.items():
            (path / f"{name}.csv").write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
        path = next(path.iterdir()) if len(tables) == 1 else path
        return Read(read_problem(path, Adjustments(**flags or {}), roads))

    return read


@pytest.fixture
def faults(read):
    def faults(*flags, **tables):
        with pytest.raises(InvalidInputError) as raised:
            read(*flags, **tables)
        return {(error.reason, error.field) for error in raised.value.errors}

    return faults
