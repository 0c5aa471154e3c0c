"""The page, as a browser sees it."""

import html
import json
import os
import re
import shutil
import subprocess
from functools import partial
from urllib.parse import quote

import pytest

from exactmt.analysis.compare import compare
from exactmt.analysis.sweep import sweep
from exactmt.report.html.page import comparison_page, sweep_page
from tests.support.black_cat import BEST, SOURCE, model

MARKUP = "</script><script>document.title='run'</script></svg><img/src=x>&amp;{{7*7}}$\\x$\""
NAME = f"<b>{MARKUP}"

HELPERS = """
const all = (selector) => [...document.querySelectorAll(selector)];
const visible = (selector) => all(selector).filter((node) => node.getClientRects().length);
const numbers = () => visible("tr.row").map((row) => Number(row.cells[0].textContent));
const click = (name) => all("th button").find((each) => each.textContent === name).click();
"""


@pytest.fixture(scope="module")
def page():
    sources = [SOURCE, SOURCE, f"le {MARKUP}", SOURCE, SOURCE, SOURCE]
    lines = ["the black tomcat", BEST, f"{MARKUP} the", "the cat black", None, f"the {MARKUP}"]
    files = {"ours": lines, NAME: [BEST, BEST, f"the {MARKUP}", BEST, BEST, BEST]}
    references = [f"see {MARKUP}"] * 6
    numbers = [1, 2, 3, 9, 10, 11]
    comparison = compare(model(), sources, files, references=references, numbers=numbers)
    return comparison_page(comparison, MARKUP)


@pytest.fixture
def browse(tmp_path):
    """Loads a page in headless Chromium, runs a function body there and gives its value."""
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if program is None:
        pytest.skip("Chromium is not on PATH")

    def browse(page, script):
        probe = f"document.body.dataset.found = JSON.stringify((() => {{{HELPERS}{script}}})());"
        path = tmp_path / "page.html"
        path.write_text(page.replace("</body>", f"<script>{probe}</script></body>"), "utf-8")
        flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run"]
        flags += ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        flags += [f"--user-data-dir={tmp_path / 'profile'}", "--window-size=1200,900"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            flags.append("--no-sandbox")
        command = [program, *flags, "--dump-dom", path.as_uri()]
        start = partial(subprocess.run, command, capture_output=True, check=True, timeout=60)
        try:
            dom = start().stdout.decode()
        except subprocess.TimeoutExpired:  # On a busy machine Chromium has been seen to hang.
            dom = start().stdout.decode()
        return json.loads(html.unescape(re.search('data-found="([^"]*)"', dom)[1]))

    return browse


def test_the_page_refers_to_nothing_outside_itself(page):
    assert not re.findall(r'(?:src|href)="(?!#)|url\((?!#)|@import', page)


def test_the_table_sorts_filters_and_opens(page, browse):
    script = """
        const seen = {start: numbers(), open: visible("tr.detail").length};
        click("#"); seen.up = numbers();
        click("#"); seen.down = numbers();
        all("tr.row")[0].click(); seen.opened = visible("tr.detail").length;
        all("#faults")[0].click(); seen.faults = numbers();
        all("#search")[0].value = "THE CAT BLACK";
        all("#search")[0].dispatchEvent(new Event("input")); seen.found = numbers();
        return seen;
    """
    assert browse(page, script) == {
        "start": [9, 1, 3, 2, 11, 10],
        "open": 1,
        "up": [1, 2, 3, 9, 10, 11],
        "down": [11, 10, 9, 3, 2, 1],
        "opened": 2,
        "faults": [11, 10, 9, 3, 1],
        "found": [9],
    }


def test_the_drawing_joins_each_phrase_to_its_translation_and_markup_stays_text(page, browse):
    script = """
        const texts = (group) => [...group.querySelectorAll("text")];
        const left = (node) => node.getBoundingClientRect().left;
        const groups = [...visible("svg.alignment")[0].querySelectorAll("g")].map(texts);
        const row = (side) => groups.map((pair) => pair[side]).sort((a, b) => left(a) - left(b));
        return {
            pairs: groups.map((pair) => pair.map((node) => node.textContent)),
            rows: [0, 1].map((side) => row(side).map((node) => node.textContent).join(" ")),
            title: document.title,
            elements: [all("script").length, all("img").length],
            drawn: all("svg.alignment text").map((node) => node.textContent),
            names: all("th.system").map((node) => node.textContent),
        };
    """
    seen = browse(page, script)
    assert seen["pairs"] == [["le", "the"], ["noir", "black"], ["chat", "cat"]]
    assert seen["rows"] == [SOURCE, BEST]
    assert (seen["title"], seen["elements"]) == ("exactmt compare", [2, 0])
    assert MARKUP in seen["drawn"] and seen["names"] == ["ours", NAME]


def test_the_page_of_a_class_fits_a_phone_and_opens_a_file_s_report(browse):
    files = {f"homework_two_of_student_{at}.txt": ["the cat black"] for at in range(30)}
    page = comparison_page(compare(model(), [SOURCE], files, references=[BEST]))
    # A headless window cannot be this narrow, but a frame can.
    script = f"""
        const frame = document.body.appendChild(document.createElement("iframe"));
        frame.style.width = "360px";
        const inner = frame.contentDocument;
        inner.write(decodeURIComponent("{quote(page)}"));
        inner.close();
        const links = [...inner.querySelectorAll(".ranking a")];
        const narrowest = Math.min(...links.map((link) => link.parentElement.offsetWidth));
        links[4].addEventListener("click", (event) => event.preventDefault());
        links[4].click();
        const root = inner.documentElement;
        const open = [...inner.querySelectorAll("details[open] summary")];
        return [root.scrollWidth - root.clientWidth, narrowest, open.map((n) => n.textContent)];
    """
    overflow, narrowest, opened = browse(page, script)
    assert (overflow, opened) == (0, ["homework_two_of_student_4.txt"]) and narrowest >= 100


def test_a_sweep_s_page_shows_its_plots(browse):
    page = sweep_page(sweep(model(), [SOURCE, ""], [1, 50], [1, 2]), "signature")
    script = """
        const drawn = visible("figure > svg").filter((svg) => svg.getBBox().height > 50);
        return drawn.map((svg) => svg.previousElementSibling.textContent);
    """
    assert browse(page, script) == [
        "Total score against stack size",
        "Summed score against stack size",
        "Seconds against stack size",
        "Search errors against stack size",
        "Share of sentences with a search error, by length",
    ]
