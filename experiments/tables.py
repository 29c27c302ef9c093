"""Markdown tables, and their place in the docs."""

import re
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"
PUBLIC_MATRICES = DOCS.parent.parent / "shared" / "data" / "mtx"


def markdown(table: list[list[str]]) -> str:
    headings, *rows = table
    return "\n".join(f"| {' | '.join(row)} |" for row in (headings, ["---"] * len(headings), *rows))


def add_section(page: Path, name: str, title: str, before: str) -> None:
    """Make a section for the table `name` above the line `before`, unless the page has one."""
    text = page.read_text(encoding="utf-8")
    if f"<!-- {name} -->" not in text:
        section = f"## {title}\n\n<!-- {name} -->\n<!-- end -->\n\n"
        page.write_text(text.replace(f"\n{before}\n", f"\n{section}{before}\n"), encoding="utf-8")


def replace_table(page: Path, name: str, table: list[list[str]]) -> None:
    """Rewrite what stands between ``<!-- name -->`` and ``<!-- end -->``."""
    pattern = re.compile(rf"(<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    text, count = pattern.subn(
        lambda m: m[1] + markdown(table) + "\n", page.read_text(encoding="utf-8")
    )
    if count != 1:
        raise LookupError(f"{page.name} needs exactly one place for the table {name!r}")
    page.write_text(text, encoding="utf-8")
