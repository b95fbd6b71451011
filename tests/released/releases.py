"""Each release has a folder here, named for its version."""

import tomllib
from pathlib import Path

HERE = Path(__file__).parent
FIRST = HERE / "0.1.0"
RELEASES = sorted(HERE.glob("[0-9]*.*.*"), key=lambda folder: [*map(int, folder.name.split("."))])


def present_version():
    return tomllib.loads((HERE.parents[1] / "pyproject.toml").read_text())["project"]["version"]
