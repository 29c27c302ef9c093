"""The memory that Linux's control groups leave to this process: containers, Slurm, systemd."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

PROCESS = Path("/proc/self")


class _Files(NamedTuple):
    limit: str
    usage: str
    cache_counts: tuple[str, str]


_BY_FILE_SYSTEM = {
    "cgroup2": _Files("memory.max", "memory.current", ("active_file", "inactive_file")),
    "cgroup": _Files(
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
}


def room_in_cgroups(own_usage: int) -> float:
    """The least room under the limit of this process's group and of each group above it."""
    room = math.inf
    with suppress(OSError, ValueError):  # not Linux
        for folder, files in _groups():
            with suppress(OSError, ValueError):  # no limit here, or "max"
                limit = int((folder / files.limit).read_text())
                room = min(room, limit - max(own_usage, _usage(folder, files)))
    return max(room, 0)


def _groups() -> Iterator[tuple[Path, _Files]]:
    paths = {}
    for line in (PROCESS / "cgroup").read_text(errors="replace").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            paths["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in (PROCESS / "mountinfo").read_text(errors="replace").splitlines():
        mount, _, about = line.partition(" - ")
        (root, top), kind = mount.split()[3:5], about.split()[0]
        if kind not in paths or (kind == "cgroup" and "memory" not in about.split()[-1].split(",")):
            continue
        # A container sees only its own part of the tree, mounted as the top.
        is_below = paths[kind].is_relative_to(root) and ".." not in paths[kind].parts
        own = paths[kind].relative_to(root) if is_below else PurePosixPath()
        for group in (own, *own.parents):
            yield Path(top, group), _BY_FILE_SYSTEM[kind]


def _usage(folder: Path, files: _Files) -> int:
    """The bytes that the group uses, less cached files, which the kernel gives up on demand."""
    try:
        counts = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
        cache = sum(int(counts.get(name, 0)) for name in files.cache_counts)
        return int((folder / files.usage).read_text()) - cache
    except (OSError, ValueError):
        return 0
