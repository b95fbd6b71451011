import pytest
import typer
from typer.testing import CliRunner

from haulage.cli.app import app


def paths(command, path=()):
    yield path
    for name, child in getattr(command, "commands", {}).items():
        yield from paths(child, (*path, name))


@pytest.mark.parametrize("path", list(paths(typer.main.get_command(app))), ids=" ".join)
def test_a_switch_shows_no_value(path):
    shown = CliRunner().invoke(app, [*path, "--help"]).output
    assert "Show this message" in shown
    assert "<bool" not in shown
