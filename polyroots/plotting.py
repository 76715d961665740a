"""Pictures: curves and roots in the plane, parallel coordinates, and a minimization's progress."""

from __future__ import annotations

import io
import os
from pathlib import Path
from typing import Any

import numpy as np

from polyroots.algebra.polynomial import Polynomial, powers
from polyroots.arrays import Matrix
from polyroots.errors import InputError
from polyroots.results.optimum import Optimum
from polyroots.results.roots import Roots
from polyroots.results.tables import plural
from polyroots.storage import check_target, write_atomically

_FORMATS = ("png", "svg", "pdf")
_GRID = 500
_MOST_CURVES = 10
_LONGEST_LABEL = 40


def check_plot_file(path: str | os.PathLike[str]) -> str:
    """The picture's format. Called before solving, so that no work is lost to a wrong name."""
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in _FORMATS:
        raise InputError("a picture's name must end in .png, .svg or .pdf", os.fspath(path))
    _figure_class()
    return kind


def _figure_class() -> Any:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError(
            "plots need matplotlib; install it, or polyroots with the extra [plot]"
        ) from None
    return Figure


def picture(figure: Any, kind: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=120)
    return buffer.getvalue()


def plot(
    result: Roots | Optimum, path: str | os.PathLike[str] | None = None, *, force: bool = False
) -> Any:
    """Draw a result, and return the matplotlib figure. A file is replaced only with `force`."""
    if not isinstance(result, Roots | Optimum):
        raise InputError(f"plot takes a result, not {type(result).__name__}")
    if path is not None:
        kind = check_plot_file(path)
        check_target(path, force, "force=True")
    figure = _figure_class()(figsize=(7, 5), layout="constrained")
    axes = figure.subplots()
    if isinstance(result, Optimum):
        _convergence(axes, result)
    else:
        drawings = {1: _graph, 2: _plane}
        drawings.get(len(result.variables), _parallel_coordinates)(axes, result)
        title = f"{plural(len(result), 'real root')} ({result.completeness})"
        axes.set_title("Infinitely many real roots" if result.infinite else title)
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=2, frameon=False)
    if path is not None:
        write_atomically(path, picture(figure, kind))
    return figure


def _literal(text: str) -> str:
    """matplotlib reads $…$ as mathematics, and hides a label that begins with an underscore."""
    return " " * text.startswith("_") + text.replace("$", r"\$")


def _values(polynomial: Polynomial, *grids: Matrix) -> Matrix:
    total = np.zeros(np.broadcast_shapes(*(grid.shape for grid in grids)))
    with np.errstate(all="ignore"):
        for monomial, coefficient in polynomial.rounded()[0].items():
            term: Any = coefficient
            for variable, exponent in powers(monomial):
                term = term * grids[variable] ** exponent
            total += term
    return np.where(np.isfinite(total), total, np.nan)


def _window(result: Roots, variable: int) -> Matrix:
    side = (result.region or {}).get("box", {}).get(result.variables[variable])
    points = result.to_numpy()[:, variable]
    low, high = side or ((points.min(), points.max()) if len(points) else (-2.0, 2.0))
    margin = (0.05 if side else 0.35) * (high - low) or max(abs(high), 1.0)
    return np.linspace(low - margin, high + margin, _GRID)


def _curves(result: Roots) -> list[tuple[Polynomial, str]]:
    from polyroots.formats.converting import symbols
    from polyroots.formats.writing import polynomial_terms

    if (system := result._system) is None:
        return []
    curves = []
    for number, equation in enumerate(system.equations[:_MOST_CURVES], 1):
        text = " ".join(polynomial_terms(equation, symbols(system))) + " = 0"
        curves.append(
            (
                system.rational(equation),
                _literal(text) if len(text) <= _LONGEST_LABEL else f"equation {number}",
            )
        )
    return curves


def _mark_roots(axes: Any, result: Roots, heights: Matrix) -> None:
    sample = np.array([root.isolated is False for root in result], bool)
    for chosen, label, colour in ((~sample, "roots", "black"), (sample, "samples", "white")):
        if chosen.any():
            axes.scatter(
                result.to_numpy()[chosen, 0],
                heights[chosen],
                c=colour,
                edgecolors="black",
                zorder=3,
                label=label,
            )
    axes.set_xlabel(_literal(result.variables[0]))


def _graph(axes: Any, result: Roots) -> None:
    x = _window(result, 0)
    axes.axhline(0, color="grey", linewidth=0.8)
    for equation, label in _curves(result):
        values = _values(equation, x)
        typical = np.median(np.abs(np.nan_to_num(values))) or 1.0
        axes.plot(x, np.arcsinh(values / typical), label=label)
    axes.set(yticks=[0], ylabel="value, compressed")
    _mark_roots(axes, result, np.zeros(len(result)))


def _plane(axes: Any, result: Roots) -> None:
    x, y = _window(result, 0), _window(result, 1)
    for number, (equation, label) in enumerate(_curves(result)):
        style = "dashed" if number % 2 else "solid"  # so that a shared curve shows both
        values = np.ma.masked_invalid(_values(equation, x[None, :], y[:, None]))
        if values.count() and values.min() < 0 < values.max():
            axes.contour(x, y, values, [0], colors=f"C{number}", linestyles=style)
        axes.plot([], [], color=f"C{number}", linestyle=style, label=label)
    _mark_roots(axes, result, result.to_numpy()[:, 1])
    if 0.4 < np.ptp(x) / np.ptp(y) < 2.5:
        axes.set_aspect("equal")
    axes.set(xlim=x[[0, -1]], ylim=y[[0, -1]], ylabel=_literal(result.variables[1]))


def _parallel_coordinates(axes: Any, result: Roots) -> None:
    """Each variable has an axis of its own range, with its ends written on it."""
    points, places = result.to_numpy(), np.arange(len(result.variables))
    step = -(-len(places) // 16)
    axes.set_xticks(places[::step], [_literal(name) for name in result.variables[::step]])
    axes.set(yticks=[], ylim=(-0.08, 1.08), xlim=(-0.5, len(places) - 0.5))
    axes.vlines(places[::step], 0, 1, color="grey", linewidth=0.8)
    if not len(points):
        return
    low, high = points.min(axis=0), points.max(axis=0)
    scaled = np.where(high > low, (points - low) / np.where(high > low, high - low, 1), 0.5)
    axes.plot(places, scaled.T, marker=".", linewidth=1, alpha=min(0.9, 0.1 + 20 / len(points)))
    for place in places[::step]:
        axes.text(place, -0.02, f"{low[place]:.3g}", ha="center", va="top", size=8)
        axes.text(place, 1.02, f"{high[place]:.3g}", ha="center", va="bottom", size=8)


def _convergence(axes: Any, result: Optimum) -> None:
    bound = result.upper_bound if result.maximize else result.lower_bound
    history = np.array(result._history).reshape(-1, 4)
    for order in sorted(set(history[:, 1].tolist())):
        own = history[history[:, 1] == order]
        axes.plot(own[:, 0], own[:, 2], "o-", label=f"relaxation of order {order:.0f}")
    if (found := np.isfinite(history[:, 3])).any():
        axes.step(
            history[found, 0],
            history[found, 3],
            "ks-",
            where="post",
            markersize=3,
            label="best point",
        )
    if bound is not None:
        axes.axhline(
            bound, color="grey", linestyle="--", zorder=0, label=f"proved bound {bound:.7g}"
        )
    axes.set(xlabel="iteration", ylabel="objective", title=result.status)
