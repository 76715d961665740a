"""The systems that can be generated, by name."""

from __future__ import annotations

from collections.abc import Callable

from polyroots.database import families, models
from polyroots.database.families import Model
from polyroots.errors import InputError

# The largest sizes keep a file to a few megabytes.
SIZED: dict[str, tuple[Callable[[int], Model], int, int]] = {
    "katsura": (families.katsura, 1, 500),
    "cyclic": (families.cyclic, 2, 100),
    "eco": (families.eco, 3, 500),
    "noon": (families.noon, 2, 500),
    "phase": (families.phase_retrieval, 4, 200),
    "sensors": (families.sensor_network, 3, 2000),
    "quadrics": (families.surplus_quadrics, 2, 40),
    "pole": (families.pole_placement, 2, 40),
}
FIXED: dict[str, Callable[[], Model]] = {
    "stewart-gough": models.stewart_gough,
    "stewart-gough-legs": lambda: models.stewart_gough(variable_legs=True),
    "arm6r": models.six_revolute_arm,
    "kinetics": models.kinetics,
}


def generate(family: str, size: int | None) -> Model:
    if family in FIXED:
        if size is not None:
            raise InputError(f"{family} is one system, and takes no size")
        return FIXED[family]()
    if family not in SIZED:
        raise InputError(
            f"there is no family '{family}'; choose from {', '.join([*SIZED, *FIXED])}"
        )
    build, least, most = SIZED[family]
    if size is None or not least <= size <= most:
        raise InputError(f"{family} needs a size from {least} to {most}")
    return build(size)
