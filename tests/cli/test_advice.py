"""The command's warnings name flags that work, and its weights leave out missing values."""

import re
from pathlib import Path

import numpy as np
import pytest

from tests.api.test_rank_warnings import dated, shifted
from tests.cli.test_commands import files, run  # noqa: F401


def flags_in(line):
    result = run(line)
    assert (result.exit_code, result.stderr.count("warning:")) == (0, 1)
    return re.findall(r"--[a-z-]+ [\w:]+", result.stderr)


def numbers(line):
    result = run(f"{line} --format csv")
    assert (result.exit_code, "warning" in result.stderr) == (0, False), result.stderr
    return np.loadtxt(result.stdout.replace("y\n", "").splitlines(), delimiter=",")


@pytest.mark.parametrize("rounding", ["--round-to float64", "--digits 15"])
@pytest.mark.parametrize("job", ["pinv X.npy", "solve X.npy y.npy"])
def test_advice_against_rounding(job, rounding):
    np.save("X.npy", shifted(9))
    np.save("y.npy", np.arange(9.0))
    field, _, meant = flags_in(f"{job} {rounding}")
    assert abs(numbers(f"{job} {field}")).max() < 100
    assert abs(numbers(f"{job} {rounding} {meant}")).max() > 1e12


def test_advice_on_scale():
    np.save("X.npy", dated())
    np.save("y.npy", np.arange(20.0))
    assert numbers("solve X.npy y.npy " + flags_in("solve X.npy y.npy")[0])[1] == 0.1
    assert numbers("pinv X.npy " + flags_in("pinv X.npy")[0]) @ dated()[:, 0] == pytest.approx(
        [1, 0], abs=1e-6
    )
    assert numbers("rank X.npy " + flags_in("rank X.npy")[0]) == 2


@pytest.mark.parametrize("mark", ["", "NA", "NaN", "#N/A", "inf"])
def test_a_missing_cell_in_a_row_of_weight_zero(mark):
    Path("X.csv").write_text(f"1,0\n1,{mark}\n1,2\n1,3\n1,4\n")
    Path("y.csv").write_text(f"y\n1\n7\n5\n{mark or 'NA'}\n9\n")
    Path("w.csv").write_text("1\n0\n2\n0\n1\n")
    assert numbers("solve X.csv y.csv --weights w.csv").tolist() == [1, 2]
    assert "rational" in run("solve X.csv y.csv --weights w.csv --format json").stdout
    Path("w.csv").write_text("1\n1\n2\n0\n1\n")
    for line in ("solve X.csv y.csv --weights w.csv", "solve X.csv y.csv"):
        assert run(line).exit_code == 2


def test_so_it_may_be_in_an_array():
    np.save("X.npy", [[1, 0], [1, np.nan], [1, 2]])
    Path("w.csv").write_text("1\n0\n1\n")
    X = numbers("pinv X.npy --weights w.csv --round-to float64")
    assert X.tolist() == [[1, 0, 0], [-0.5, 0, 0.5]]
