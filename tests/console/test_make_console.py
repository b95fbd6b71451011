import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
from playwright.sync_api import expect

from tests.console.days import figure
from tests.support.processes import environment


def test_it_plays_a_day_prints_the_address_and_ends_on_ctrl_c(context, tmp_path):
    # As a terminal's job, and with the installation that runs this test.
    command = ["make", "-s", "-o", f"{sys.prefix}/installed", f"VENV={sys.prefix}", "console"]
    make = subprocess.Popen(
        [*command, "ARGS=--listen 127.0.0.1:0 --speed 600"],
        cwd=Path(__file__).parents[2],
        env=environment(TMPDIR=str(tmp_path), MAKEFLAGS=""),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        board = next(found[0] for line in make.stdout if (found := re.search(r"http://\S+/live/\S+", line)))
        started = psutil.Process(make.pid).children(recursive=True)
        with context.new_page() as page:
            page.goto(board)
            expect(page.locator(".vehicle")).to_have_count(7)
            done = figure(page, "Stops done")
            expect(done).not_to_have_text(re.compile(f"^{done.inner_text().split()[0]} "))
    finally:
        with suppress(ProcessLookupError):
            os.killpg(make.pid, signal.SIGINT)
        last_words, _ = make.communicate(timeout=60)
    assert last_words == ""
    assert psutil.wait_procs(started, timeout=20)[1] == []
    assert list(tmp_path.glob("haulage-*")) == []
