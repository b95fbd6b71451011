"""Prints all that programs can rely on, beyond the protos, in whichever Haulage is importable.

Its arguments are earlier releases' files, whose headings it tries. With `--discover` before them, as at a
release, it tries the manual's headings too.
"""

import json
import sys
from pathlib import Path

from tests.released.surface import (
    client,
    commands,
    headings,
    last_stage,
    metrics,
    outputs,
    reasons,
    source,
    variables,
)


def extract(earlier, discovers):
    source.require_one_tree()
    return {
        **commands.extract(),
        "client": client.extract(),
        "fields": headings.fields(),
        "headings": headings.extract([surface["headings"] for surface in earlier], discovers),
        "metrics": metrics.extract(),
        "outputs": outputs.extract() | last_stage.extract(),
        "reasons": reasons.extract(),
        "variables read": variables.extract(),
    }


def as_text(surface):
    """JSON with an entry a line, so that two releases can be compared by eye."""

    def block(entries):
        return ",\n".join(f"    {json.dumps(name)}: {json.dumps(entries[name])}" for name in sorted(entries))

    parts = (f'  "{part}": {{\n{block(surface[part])}\n  }}' for part in sorted(surface))
    return "{\n" + ",\n".join(parts) + "\n}"


if __name__ == "__main__":
    files = [Path(name) for name in sys.argv[1:] if name != "--discover"]
    print(as_text(extract([json.loads(file.read_text()) for file in files], "--discover" in sys.argv)))
