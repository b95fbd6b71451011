"""What tests of the service ask of a client again and again."""

import pytest

from haulage.client import HaulageError


def failure(call, *arguments, **options):
    with pytest.raises(HaulageError) as caught:
        call(*arguments, **options)
    return caught.value


def code(call, *arguments, **options):
    return failure(call, *arguments, **options).code


def first_plan(client, id):
    return next(job for job in client.watch_job(id) if job.HasField("plan"))
