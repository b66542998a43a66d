"""Draws the extremals and spheres of the averaged energy metric."""

import argparse
import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from sim.reference.geodesics import geodesic_extremal, geodesic_sphere

EXTREMAL, SPHERE = "#9db4cc", "#b5432a"


def towards_circles(axes: Axes, e: float) -> None:
    """With the periapsis free. Past a circular orbit it lies opposite, shown as a negative e."""
    start = (e, 0.5, 0.0)

    def draw(orbits: np.ndarray, colour: str) -> None:
        axes.plot(orbits[:, 0] * np.cos(orbits[:, 2]), orbits[:, 1], color=colour, linewidth=1)

    for bearing, column in ((math.pi, 0), (0.0, 60)):
        for climb in np.linspace(-1.45, 1.45, 15):
            draw(geodesic_extremal(start, climb, bearing, 1.0, 400), EXTREMAL)
        for radius in (0.1, 0.2, 0.3):
            draw(geodesic_sphere(start, radius, 121)[:, column], SPHERE)
    axes.set(xlim=(-1, 1), ylim=(0, 1.4), xlabel="e", ylabel="n")
    axes.set_title(f"From e = {e}, n = 0.5; radii 0.1, 0.2, 0.3")


def sphere(axes: Axes) -> None:
    e, n, argp = np.moveaxis(geodesic_sphere((0.75, 0.5, 0.0), 0.2, 25), -1, 0)
    axes.plot_wireframe(e, argp, n, color=SPHERE, linewidth=0.4)  # type: ignore[attr-defined]
    axes.set(xlabel="e", ylabel="argp, rad", zlabel="n", title="Radius 0.2 about e = 0.75, n = 0.5")


def turning(axes: Axes) -> None:
    """The extremals that set out level, projected on the eccentricity vector."""
    bearings = np.linspace(-math.pi, math.pi, 145)
    paths = np.array([geodesic_extremal((0.75, 0.5, 0.0), 0.0, b, 1.0, 201) for b in bearings])
    x, y = paths[..., 0] * np.cos(paths[..., 2]), paths[..., 0] * np.sin(paths[..., 2])
    axes.plot(x[::4].T, y[::4].T, color=EXTREMAL, linewidth=1)
    axes.plot(x[:, 20:141:20], y[:, 20:141:20], color=SPHERE, linewidth=1)
    axes.set(xlabel="e cos argp", ylabel="e sin argp", aspect="equal")
    axes.set_title("Turning the periapsis; lengths 0.1 to 0.7")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("docs/images/geodesics.png"))
    out = parser.parse_args().out
    figure = Figure(figsize=(9, 7.5), dpi=90, layout="constrained")
    towards_circles(figure.add_subplot(2, 2, 1), 0.75)
    towards_circles(figure.add_subplot(2, 2, 2), 0.05)
    sphere(figure.add_subplot(2, 2, 3, projection="3d"))
    turning(figure.add_subplot(2, 2, 4))
    figure.savefig(out)
    Image.open(out).convert("RGB").quantize(32).save(out, optimize=True)
