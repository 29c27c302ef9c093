"""The paper's three schemes on matrix products, in place with workspace for a panel."""
