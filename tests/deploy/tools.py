"""The outside tools that check the deployment files."""

import importlib
import os
import shutil
import subprocess
import sysconfig

from tests.support.skips import skip_loudly


def program(name):
    path = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    return shutil.which(name, path=path) or skip_loudly(f"{name} is not installed: see docs/deployment.md")


def library(name):
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError:
        skip_loudly(f"{name} is not installed: see docs/deployment.md")


def assert_passes(name, *arguments):
    result = subprocess.run([program(name), *arguments], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
