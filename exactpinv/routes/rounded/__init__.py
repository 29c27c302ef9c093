"""``round_to``: the exact answer for the given values, each entry correctly rounded.

`driver` does the rounding. It takes its intervals from an encloser: `refinement`, `slices`,
`balls` or `constants`.
"""
