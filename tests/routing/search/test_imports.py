import subprocess
import sys


def test_a_routing_search_starts_without_highs_which_only_waves_need():
    probe = "import sys, haulage.routing.search; sys.exit('highspy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", probe]).returncode == 0
