"""The report, as Chromium shows it."""

import os
import re
import shutil
import subprocess
from dataclasses import replace
from html import escape

import pytest

from tests.support.people import CLASSES, person
from zonepilot_trainer import TrainOptions, evaluate, write_report

NAME = r"<img src=x onerror=document.title=1> $\frac$ & co.edf"
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --window-size=420,900 --dump-dom"
)
# Added to a copy of the page, without its policy: it writes down what the browser made of the layout.
PROBE = """<script>addEventListener("load", () => { const d = document.documentElement;
d.dataset.drawn = [...document.images].filter(image => image.naturalWidth > 500).length;
d.dataset.images = document.images.length;
d.dataset.overflow = d.scrollWidth - d.clientWidth;
d.dataset.order = [...document.querySelectorAll("section")].sort((a, b) => a.offsetTop - b.offsetTop).map(s => s.id);
})</script>"""


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    session = person().session(CLASSES, 4, trial_s=3.5, gap_s=0.5)
    session.eeg_uv[2, 2000:] = 0
    path = tmp_path_factory.mktemp("report") / "report.html"
    write_report([evaluate([replace(session, name=NAME)], TrainOptions("ssvep"), folds=2, budgets=(0.02, 2))], path)
    return path.read_text()


def test_the_page_needs_nothing_else_and_names_the_dead_electrode(page):
    assert all(source.startswith("data:") for source in re.findall(r'(?:src|href)="([^"]*)', page))
    assert "<script" not in page
    assert re.findall(r'"row">(\w+)</th>(?:(?!</tr>).)*check its contact', page, re.S) == ["O2"]


def test_chromium_shows_the_verdict_first_every_figure_and_file_names_as_text(page, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    assert browser, "this test needs Chromium: `make test` installs it"
    (tmp_path / "page.html").write_text(re.sub(r"<meta http-equiv[^>]*>", PROBE, page))
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    command = [browser, *FLAGS.split(), *as_root, f"--user-data-dir={tmp_path}", (tmp_path / "page.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=500, check=True).stdout
    seen = dict(re.findall(r'data-(\w+)="([^"]*)"', shown))
    assert seen["order"] == "verdict,commands,next,electrodes,zone,responses,confusion,timeline,trade-off"
    assert (seen["drawn"], seen["images"], seen["overflow"]) == ("4", "4", "0")
    assert escape(NAME) in shown
    assert "<title>zonepilot report: Good</title>" in shown
