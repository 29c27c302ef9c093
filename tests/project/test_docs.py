"""Every example in the manual gives the output that is shown, with the default settings."""

import re

import pytest

import exactpinv as ep
from exactpinv import analysis, testing
from tests.helpers import ROOT, run_as_new_user

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.long
@pytest.mark.parametrize(
    "page", [page for page in PAGES if b"```" in page.read_bytes()], ids=lambda page: page.name
)
def test_examples(page, tmp_path):
    run_as_new_user(tmp_path, "-m", "tests.project.manual", page)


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
