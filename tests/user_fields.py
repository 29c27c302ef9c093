"""The two fields of docs/writing-a-field.md, taken from that page so that it cannot drift."""

import re

from tests.helpers import ROOT

_page = (ROOT / "docs" / "writing-a-field.md").read_text(encoding="utf-8")
for _block in re.findall(r"```python\n(.*?)```", _page, re.DOTALL):
    exec(_block, globals())

DecimalField = globals()["DecimalField"]
Root2 = globals()["Root2"]
Root2Field = globals()["Root2Field"]
