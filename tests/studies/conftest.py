import pytest
from google.protobuf.json_format import ParseDict

from haulage.core.diagnostics import InvalidInputError
from haulage.jobs.studies.checks import check_job
from haulage.jobs.studies.runs import run_spec, variants
from haulage.ops.settings import Settings
from tests.support.problems import spec


@pytest.fixture
def varied():
    """The problem of a study's last row, once the study has passed its checks."""

    def last_problem(problem, *changes, **lists):
        request = spec(problem)
        scenarios = [{"name": "s", "changes": list(changes)}] if changes else []
        ParseDict({"scenarios": scenarios} | lists, request.study)
        check_job(request, Settings())
        run = run_spec(request, variants(request)[-1], 0)
        check_job(run, Settings())
        return getattr(run.problem, run.problem.WhichOneof("kind"))

    return last_problem


@pytest.fixture
def refused(varied):
    def errors(*arguments, **lists):
        with pytest.raises(InvalidInputError) as caught:
            varied(*arguments, **lists)
        return caught.value.errors

    return errors
