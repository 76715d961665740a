import re
from fractions import Fraction

import pytest
from support import SHARED, SYSTEMS, command, needs_shared, parse

from polyroots import read_system
from polyroots.database import families


@pytest.mark.parametrize("path", sorted(SYSTEMS.glob("*.txt")), ids=lambda path: path.stem)
def test_shipped_systems_are_what_generate_writes(path):
    sized = re.fullmatch(r"([a-z]+)([0-9]+)", path.stem)
    assert command("generate", *(sized.groups() if sized else [path.stem])).out == path.read_text()
    assert path.read_text().startswith("# ")


@needs_shared
@pytest.mark.parametrize(
    ("family", "size"), [("katsura", 6), ("cyclic", 7), ("eco", 8), ("noon", 4)]
)
def test_families_equal_the_databases(family, size):
    def normalized(system):
        return {frozenset((p.primitive(), -p.primitive())) for p in system.equations}

    ours = parse(command("generate", family, size).out)
    assert normalized(ours) == normalized(read_system(SHARED / "database" / f"{family}{size}"))


def test_the_arm_reaches_its_stated_pose():
    tangents = [Fraction(1, 2), Fraction(1, 3), Fraction(2), Fraction(1, 2)]
    point = [(1 - t * t) / (1 + t * t) for t in tangents] + [2 * t / (1 + t * t) for t in tangents]
    assert [p(point) for p in read_system(SYSTEMS / "arm6r.txt").equations] == [0] * 8


@pytest.mark.parametrize(
    "arguments", [["katsura"], ["cyclic", 1], ["kinetics", 3], ["nonesuch", 3]]
)
def test_bad_requests(arguments):
    assert command("generate", *arguments).code == 2


@pytest.mark.parametrize(
    ("family", "root"),
    [
        ("quadrics", {f"x{k + 1}": x for k, x in enumerate(families.signal(12))}),
        (
            "sensors",
            {
                f"{axis}{k + 1}": x
                for k, place in enumerate(families.sensor_places(12))
                for axis, x in zip("xy", place)
            },
        ),
    ],
)
def test_planted_roots_are_roots(family, root):
    system = parse(command("generate", family, 12).out)
    assert len(system.equations) > len(system.variables) == len(root)
    assert not any(p([root[name] for name in system.variables]) for p in system.equations)
