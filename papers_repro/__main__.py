"""Exits with 1 if a figure differs from the paper's."""

import sys

from papers_repro.erratum import reproduce_erratum
from papers_repro.example import reproduce_example
from papers_repro.timing import report_timing


def main() -> int:
    print("M. Stromberg, Compact Schemes for A+B, A+AB and AA+B\n")
    differences = reproduce_example()
    print()
    differences += reproduce_erratum()
    print()
    report_timing()
    print(
        "\nDiffers: " + "; ".join(differences) if differences else "\nEvery figure is reproduced."
    )
    return int(bool(differences))


if __name__ == "__main__":
    sys.exit(main())
