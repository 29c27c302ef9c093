"""Matrices that people bring, as text."""

import numpy as np

from tests.symbolic.common import scalar, scalars


def planar_arm(lengths):
    """The Jacobian of the tip of an arm whose joints all turn about parallel axes."""
    angles = [" + ".join(f"q{j + 1}" for j in range(k + 1)) for k in range(len(lengths))]
    links = list(zip(lengths, angles, strict=True))
    return [
        [" ".join(form.format(*link) for link in links[k:]) for k in range(len(links))]
        for form in ("- {}*sin({})", "+ {}*cos({})")
    ]


def jacobian(links):
    """The geometric Jacobian of revolute joints, from Denavit and Hartenberg's (a, α, d)."""
    frame, axes, origins = scalars(np.eye(4, dtype=int)), [], []
    for k, (a, alpha, d) in enumerate(links, 1):
        axes.append(frame[:3, 2])
        origins.append(frame[:3, 3])
        c, s, ca, sa = (scalar(f"{f}({x})") for x in (f"q{k}", alpha) for f in ("cos", "sin"))
        a = scalar(a)
        step = [[c, -s * ca, s * sa, a * c], [s, c * ca, -c * sa, a * s], [0, sa, ca, d]]
        frame = frame @ scalars([*step, [0, 0, 0, 1]])
    columns = zip(axes, origins, strict=True)
    return np.array([[*np.cross(z, frame[:3, 3] - origin), *z] for z, origin in columns]).T


def puma(a2="a2", a3="a3", d3="d3", d4="d4"):
    wrist = [(0, "pi/2", d4), (0, "-pi/2", 0), (0, 0, 0)]
    return jacobian([(0, "pi/2", 0), (a2, 0, 0), (a3, "-pi/2", d3), *wrist])


def vandermonde(n):
    return [[f"x{i + 1}^{j}" for j in range(n)] for i in range(n)]


def cauchy(n):
    return [[f"1/(x{i + 1} + y{j + 1})" for j in range(n)] for i in range(n)]


def ladder(n):
    """The admittances between the nodes of n sections of an RC ladder."""
    Y = scalars(np.zeros((n, n), int))
    for k in range(n):
        Y[k, k] += scalar(f"1/R{k + 1} + s*C{k + 1}")
        if k:
            Y[k - 1 : k + 1, k - 1 : k + 1] += scalars([[1, -1], [-1, 0]]) / scalar(f"R{k + 1}")
    return Y
