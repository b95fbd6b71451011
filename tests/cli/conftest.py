"""Runs a dispatcher's commands in this process, since there are many."""

import shlex
import sys
from typing import NamedTuple

import pytest

from haulage.cli.app import run


class Done(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def haulage(embedded_server, monkeypatch, capsys, tmp_path):
    """Runs `haulage ...`, and checks its exit code."""
    monkeypatch.setenv("HAULAGE_SERVER", embedded_server.grpc)
    monkeypatch.chdir(tmp_path)

    def haulage(line, code=0):
        monkeypatch.setattr(sys, "argv", ["haulage", *shlex.split(line)])
        with pytest.raises(SystemExit) as ended:
            run()
        done = Done(ended.value.code, *capsys.readouterr())
        assert done.code == code, done
        return done

    return haulage


@pytest.fixture
def live(haulage):
    return lambda line, code=0: haulage(f"live {line}", code)
