"""How the benchmarks find their instances, and what they make of several seeds."""

import math
import re
from pathlib import Path

import pytest

from benchmarks import network, referee
from benchmarks.harness import Verdict
from benchmarks.referee import RejectedError, instances, scores
from benchmarks.referee.instances import Instances, MissingError
from benchmarks.referee.options import instances_of, parser_for, seeds_of

ROOT = Path(__file__).parents[2]


def parse(*arguments):
    return parser_for("").parse_args(arguments)


def test_the_referee_imports_nothing_of_the_product():
    for path in Path(referee.__file__).parent.glob("*.py"):
        assert not re.search(r"^\s*(from|import) (haulage|tests)\b", path.read_text(), re.MULTILINE), path


def test_shared_means_its_data_folder():
    assert instances_of(parse("--shared", "here")) == instances_of(parse("--instances", "here/data"))


def test_three_seeds_are_the_default():
    assert seeds_of(parse()) == [1, 2, 3]
    assert seeds_of(parse("--seeds", "2")) == [1, 2]
    assert seeds_of(parse("--seed", "7")) == [7]
    with pytest.raises(SystemExit):
        parse("--seeds", "0")


def test_a_missing_file_is_named_with_the_page(tmp_path):
    (tmp_path / "routing/XXL").mkdir(parents=True)
    (tmp_path / "routing/XXL/Leuven1.vrp").touch()
    with pytest.raises(MissingError, match=r"XXL/Leuven1\.sol.*docs/instances\.md"):
        Instances(tmp_path).routing("XXL")
    with pytest.raises(MissingError, match=r"per-trip/fs15-0/sites\.csv"):
        Instances(tmp_path).network("per-trip")
    with pytest.raises(MissingError, match=r"min-max/best-known\.csv"):
        Instances(tmp_path).min_max()


def test_other_instances_run_only_when_asked_for(tmp_path):
    folder = tmp_path / "routing/CVRP"
    folder.mkdir(parents=True)
    for name in ("mine.vrp", "mine.sol"):
        (folder / name).touch()
    assert Instances(tmp_path, as_found=True).routing("CVRP") == [folder / "mine.vrp"]
    with pytest.raises(MissingError, match="X-n101-k25"):
        Instances(tmp_path).routing("CVRP")


def test_the_page_names_every_instance():
    words = set(re.findall(r"[\w.-]+", (ROOT / "docs/instances.md").read_text()))
    families = instances.ROUTING | instances.SHIPMENTS | instances.NETWORK
    assert set(" ".join([*families.values(), instances.DEPOTS]).split()) <= words


@pytest.mark.parametrize(
    ("costs", "is_met"), [([100, 100, 102], True), ([100, 102, 102], False), ([100, 100, None], False)]
)
def test_a_row_is_judged_by_the_mean_of_all_its_seeds(tmp_path, monkeypatch, costs, is_met):
    def our_cost(folder, tables, seconds, bounds, seed):
        if costs[seed - 1] is None:
            raise RejectedError("no plan")
        return costs[seed - 1]

    for name in instances.NETWORK_FILES:
        (tmp_path / name).write_text("100")
    monkeypatch.setattr(network, "our_cost", our_cost)
    assert network.race([tmp_path], [1, 2, 3], seconds=1, target=1.0, has_peer=False) == is_met


def test_a_ratio_leaves_out_the_peers_failures_but_not_ours():
    assert scores.ratio([1, 3, 50], [4, 4, math.inf]) == 0.5
    assert scores.ratio([1, math.inf], [4, math.inf]) == math.inf
    assert scores.ratio([1], [math.inf]) == math.inf
    assert scores.summary([1, 2, math.inf]) == "1.50% (no plan in 1 of 3 runs)"


@pytest.mark.parametrize("side_by_side", [False, True])
def test_a_race_gives_each_solver_its_own_gaps(side_by_side):
    assert scores.raced(float, math.sqrt, 1, [1, 4], side_by_side=side_by_side) == ([0, 300], [0, 100])


@pytest.mark.parametrize(("runs", "code"), [([1, 2, 9], 0), ([1, 3, 3], 1)])
def test_a_service_figure_is_judged_by_its_median(runs, code):
    verdict = Verdict()
    for run in runs:
        verdict.at_most("lag", run, 2)
    with pytest.raises(SystemExit, match=str(code)):
        verdict.exit()
