"""What the tables' headings mean, found by reading the samples in `tables/`.

`fields` says where each cell lands. Another heading means the same column if the sample reads the same with
it. The released files hold these samples' values, so new columns need a new sample.
"""

import re
import shutil
import tempfile
from collections import defaultdict
from contextlib import contextmanager
from pathlib import Path

from google.protobuf.json_format import MessageToDict

from haulage.core.diagnostics import InvalidInputError
from haulage.formats.inputs import Adjustments, read_plan, read_problem
from tests.support.problems import ROOT

TABLES = Path(__file__).with_name("tables")
SAMPLES = sorted(folder.name for folder in TABLES.iterdir())


@contextmanager
def written_sample(sample):
    """A copy to change: the problem's folder, and the plan beside it."""
    with tempfile.TemporaryDirectory() as folder:
        problem = shutil.copytree(TABLES / sample, Path(folder, sample))
        yield problem, (problem / "plan.csv").rename(Path(folder, "plan.csv"))


def read(folder, plan):
    problem = read_problem(folder, Adjustments()).spec.problem
    return {"problem": MessageToDict(problem), "plan": MessageToDict(read_plan(plan, problem))}


def fields():
    found = {}
    for sample in SAMPLES:
        with written_sample(sample) as paths:
            found |= leaves(sample, read(*paths))
    return found


def leaves(path, value):
    if isinstance(value, dict):
        inner = {f"{path}.{name}": each for name, each in value.items()}
    elif isinstance(value, list) and isinstance(value[0], dict):
        inner = {f"{path}[{at}]": each for at, each in enumerate(value)}
    else:
        return {path: value}
    return {leaf: each for item in inner.items() for leaf, each in leaves(*item).items()}


def extract(earlier, discovers):
    """For each column, the headings that it may have: of the `earlier` ones, and perhaps of the manual's."""
    documented = documented_headings() if discovers else {}
    found = {}
    for sample in SAMPLES:
        with written_sample(sample) as paths:
            for file in (*paths[0].iterdir(), paths[1]):
                columns = file.read_text().partition("\n")[0].split(",")
                for column in columns if columns[0] else ():  # a matrix is headed by ids
                    name = f"{sample}/{file.stem} {column}"
                    tried = spellings(column).union(*(each.get(name, ()) for each in earlier))
                    tried |= documented.get(column, set())
                    found[name] = accepted(paths, file, columns.index(column), tried)
    return found


def documented_headings():
    """From the rows of the manual's tables that name one column, and then its other headings."""
    found = defaultdict(set)
    for page in (ROOT / "docs").glob("*.md"):
        for column, others in re.findall(r"^\| `(\w+)` \|([^|\n]*)\|", page.read_text(), re.MULTILINE):
            found[column] |= {word for word in others.split("`")[1::2] if "," not in word}
    return found


def spellings(column):
    name, colon, own = column.partition(":")
    title = name.replace("_", " ").title()
    return {each + colon + own for each in (name, title, title.replace(" ", ""))}


def accepted(paths, file, position, headings):
    original, expected = file.read_text(), read(*paths)
    top, _, rows = original.partition("\n")

    def reads_the_same(heading):
        columns = top.split(",")
        columns[position] = heading
        file.write_text(",".join(columns) + "\n" + rows)
        try:
            return read(*paths) == expected
        except InvalidInputError:
            return False
        finally:
            file.write_text(original)

    # A column that is ignored reads the same under any heading.
    return [] if reads_the_same("nonsense") else sorted(filter(reads_the_same, headings))
