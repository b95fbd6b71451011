"""What the real command line makes of a container's arguments and variables."""

import os
from unittest.mock import patch

import typer

from haulage.api.exposure import check_exposure
from haulage.cli.app import app
from haulage.ops.settings import Settings, split_address
from tests.deploy.files import IMAGE_ENV

COMMANDS = typer.main.get_command(app).commands


def variables_of(command):
    return {parameter.envvar for parameter in COMMANDS[command].params if parameter.envvar}


def settings_in_container(arguments, variables):
    """Fails wherever the process would refuse to start, and on a variable that it would not read."""
    command, *flags = arguments
    assert variables.keys() <= variables_of(command)
    with patch.dict(os.environ, IMAGE_ENV | variables, clear=True):
        settings = Settings(**COMMANDS[command].make_context(command, flags).params)
    settings.check()
    if command == "serve":
        check_exposure(settings)
    return settings


def port_of(address):
    return split_address(address)[1]
