"""Run the examples of one page: ``python -m tests.project.manual PAGE``, in any folder."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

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


def run_examples(page):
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
                    cwd=Path(__file__).parents[2],
                    capture_output=True,
                )


if __name__ == "__main__":
    run_examples(Path(sys.argv[1]))
