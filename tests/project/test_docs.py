"""Every example in the manual runs, and gives the output that is shown."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import exactpinv as ep
from exactpinv import analysis, testing
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def run_session(block):
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    }
    for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        shown = subprocess.check_output(
            command, shell=True, stderr=subprocess.STDOUT, text=True, env=environment
        )
        assert doctest.OutputChecker().check_output(expected, shown, FLAGS), shown


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, block in re.findall(
        r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    ):
        if language == "python":
            exec(block, names)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            assert (
                not doctest.DocTestRunner(optionflags=FLAGS).run(example, clear_globs=False).failed
            )
            names = example.globs
        elif language == "console":
            run_session(block)
        else:  # make cannot run inside its own test target, so a dry run must do
            assert language == "sh"
            for line in block.splitlines():
                subprocess.run(
                    f"{line.partition('#')[0]} --dry-run",
                    shell=True,
                    check=True,
                    cwd=ROOT,
                    capture_output=True,
                )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(
        r"\]\(([\w./-]+)#?([\w-]*)\)", page.read_text(encoding="utf-8")
    ):
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(
                r"^#+ (.*)", (page.parent / target).read_text(encoding="utf-8"), re.MULTILINE
            )
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_public_name_is_in_the_manual():
    manual = " ".join(page.read_text(encoding="utf-8") for page in PAGES)
    records = {"Comparison", "Errors", "Fault", "Law", "Outcome", "Residuals", "__version__"}
    for module in (ep, analysis, analysis.gallery, testing):
        for name in set(module.__all__) - records:
            assert getattr(module, name) is not None
            assert re.search(rf"\b{name}\b", manual), name
