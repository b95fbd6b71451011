"""Prints all that programs can rely on, beyond the protos, in whichever Haulage is importable.

At a release:  python -m tests.released.surface > tests/released/surface-VERSION.json

That takes a minute, in the search for headings. Given earlier files as arguments, it tries only theirs.
"""

import json
import sys
from pathlib import Path

from tests.released.surface import client, commands, headings, metrics, outputs, reasons, source, variables


def extract(earlier):
    source.require_one_tree()
    return {
        **commands.extract(),
        "client": client.extract(),
        "fields": headings.fields(),
        "headings": headings.extract([surface["headings"] for surface in earlier]),
        "metrics": metrics.extract(),
        "outputs": outputs.extract(),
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
    print(as_text(extract([json.loads(Path(name).read_text()) for name in sys.argv[1:]])))
