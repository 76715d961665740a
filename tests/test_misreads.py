"""Text that looks like one system and means another is read rightly, or refused with its cause."""

import pytest
from support import parse

from polyroots import InputError
from polyroots.control import Control
from polyroots.formats.reading import read_objects, read_text

FIRST, SECOND = "x^2 + y^2 = 4", "x - y = 1"
REFERENCE = parse(f"{FIRST}\n{SECOND}")
LABELS = [
    *[("1.", "2."), ("1)", "2)"), ("1.)", "2.)"), ("1:", "2:"), ("(1):", "(2):"), ("1.1.", "1.2.")],
    *[("a)", "b)"), ("a.", "b."), ("i.", "ii."), ("I)", "II)"), ("3)", "7)"), ("(1).", "(2).")],
    *[("Eq. 1:", "Eq. 2:"), ("Equation 1:", "Equation 2:"), ("Eq1", "Eq2"), ("Eq. (4)", "Eq. (9)")],
    *[("•", "•"), ("*", "*"), ("◦", "◦"), ("1) first:", "2) second:"), ("1.\t", "2.\t")],
    *[("1a.", "1b."), ("• (1)", "• (2)"), ("1. (a)", "2. (b)")],
]
EITHER_SIDE = [
    *[("(1)", "(2)"), ("[3]", "[4]"), ("(1a)", "(1b)"), ("(2.1)", "(2.2)"), ("(2.9)", "(2.10)")],
    *[("(1b)", "(2)"), ("(a)", "(b)"), ("(i)", "(ii)"), ("(I)", "(II)"), ("(A.1)", "(A.2)")],
    *[("(E1)", "(E2)"), ("(eq1)", "(eq2)"), ("(Eq. 1)", "(Eq. 5)"), ("①", "②"), ("(*)", "(**)")],
    *[("（1）", "（2）"), ("(3.2.1)", "(3.2.2)"), ("(1)", ""), ("(3-1)", "(3-2)"), ("{1}", "{2}")],
]
TAGS = [
    *[("... (1)", "... (3)"), ("-----(1)", "-----(2)"), ("--> (i)", "--> (ii)"), ("…①", "…②")],
    *[(", (1)", ". (2)"), (r"\tag{1}", r"\tag{2}"), ("\n(1)", "\n(2)"), ("// (1)", "% (2)")],
    *[("(1),", "(2);"), ("(0.1)", "(0.2)"), ("[0.9]", "[0.10]")],
]


@pytest.mark.parametrize(("one", "two"), LABELS + EITHER_SIDE)
def test_numbers_in_front(one, two):
    lines = [f"{one} {FIRST}", f"{two} {SECOND}"]
    assert parse("\n".join(lines)) == parse("; ".join(lines)) == REFERENCE
    assert parse("\n".join(["Two curves", "", *lines])) == read_objects(lines, None) == REFERENCE


@pytest.mark.parametrize("gap", [" ", "     ", "\t"])
@pytest.mark.parametrize(("one", "two"), TAGS + EITHER_SIDE)
def test_numbers_behind(one, two, gap):
    lines = [f"{FIRST}{gap}{one}", f"{SECOND}{gap}{two}"]
    assert parse("\n".join(lines)) == read_objects(lines, None) == REFERENCE


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("1. -x + y = 2\n2. -y = 3x", "-x + y = 2; -y = 3*x"),
        ("1. x^2 + y\n   - 4*x\n2. -x + y", "x^2 + y - 4*x; -x + y"),
        ("x + y - 1  (1)\n  -x + y  (2)", "x + y - 1; -x + y"),
        ("1. 2x = y\n2. y = z\n4. 5z = 1", "2*x = y; y = z; 5*z = 1"),
        ("(0.1)   x + y = 1\n(0.2)   x = y", "x + y = 1; x = y"),
        ("x = sqrt(2) (1)\ny = x^(2) (2)", "x = sqrt(2); y = x^2"),
        ("1. x = 4.\n2. 3y = x", "x = 4; 3*y = x"),
        ("(1) (x + 1)(x - 1) = y\n(2) y = sqrt (2)", "x^2 - 1 = y; y = sqrt(2)"),
        ("1. minimize x\n2. x^2 <= 1", "minimize x; x^2 <= 1"),
        ("minimize x (1)\nsubject to\nx^2 <= 3 (2)", "minimize x; x^2 <= 3"),
        ("minimize x\nsubject to\n• x <= 3\n• x >= 1", "minimize x; x <= 3; x >= 1"),
        ("minimize x\n  * y\n  - x\n  - y\nsubject to\nx <= 3", "minimize x*y - x - y; x <= 3"),
        ("eq1 = x + y == 2\neq2 = x == y", "x + y = 2; x = y"),
        ("x = 1\n-----\ny = 2", "x = 1; y = 2"),
        ("---\nx + y = 1", "x + y = 1"),
        ("first: x - 1\nsecond: x*y - 2", "x - 1; x*y - 2"),
        ("x - 1 // the first line\nx*y - 2", "x - 1; x*y - 2"),
        ("x^2 = 9//4", "x^2 = 9/4"),
        ("3//4*x + (x + 1)//2 = x^2//5 // a note", "3/4*x + (x + 1)/2 = x^2/5"),
        ("1\nx^2 - 9//4;", "x^2 - 9/4"),
        ("x = 4 // 2 roots\ny = x // y = 4\nz = 1 //circle", "x = 4; y = x; z = 1"),
    ],
)
def test_what_is_read(text, meaning):
    assert parse(text) == parse(meaning)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("(2)(x + 1) = y\ny = x*(2)", "2*x + 2 = y; y = 2*x"),
        ("1. * x = y\n2. * y = 3", "x = y; 2*y = 3"),
        ("x = y + (1)\ny = 3/(2)", "x = y + 1; y = 3/2"),
        ("x = 3(2)\ny = (x + 1)(5)", "x = 6; y = 5*x + 5"),
        ("x = y·(2)\ny = 1--(3)", "x = 2*y; y = 4"),
        ("3. x + 2. y == 1.\n5. x == y", "3*x + 2*y = 1; 5*x = y"),
        ("(3) x + (2) y = 1\n(7) x = y", "3*x + 2*y = 1; 7*x = y"),
        ("1. - x^2 = 0\n5. - y = 0", "1 - x^2; 5 - y"),
        ("1 - x^2 = 0\n2 - y = 0", "-x^2 + 1; -y + 2"),
        ("{1. x + 3. y == 1., 2. x == y}", "x + 3*y = 1; 2*x = y"),
        ("(0.5) x = 1", "x/2 = 1"),
        ("(0.1) x + (0.5) y = 1\n(0.2) x = y(0.1)", "x/10 + y/2 = 1; x/5 = y/10"),
        ("(0.1)x = 1\n(0.2)y = x (0.05)", "x/10 = 1; y/5 = x/20"),
        ("0 <= 2 x <= 1", "0 <= 2*x <= 1"),
        ("x^2 + 2 y = 4\nx y - 1\nx > 0", "x^2 + 2*y = 4; x*y = 1; x > 0"),
        ("x^2 + 2 y\n    x y - 1", "x^2 + 2*y; x*y = 1"),
        ("12*x + y\n   x - y\nx*y", "12*x + y; x - y; x*y"),
        ("(x - 1)(y - 2)\n(x + 1)(y + 2)\nx y", "(x - 1)*(y - 2); (x + 1)*(y + 2); x*y"),
        ("x y = 2x - 1 = (x y -1)*y = 3 y", "x*y = 2*x - 1; 2*x - 1 = (x*y - 1)*y = 3*y"),
        ("2 x = y\n3 y = 1", "2*x = y; 3*y = 1"),
        ("x = 3 +\n2. y\ny = (x +\n1) * 2", "x = 3 + 2*y; y = 2*x + 2"),
        ("x = z[1]\ny = z[2]", "x - z[1]; y - z[2]"),
        ("(a) x = 1\na = 2 (x)", "a*x = 1; a = 2*x"),
        ("- x + y = 1\nx + y = 3", "y - x = 1; x + y = 3"),
        ("x-3\ny^2 = 4", "x = 3; y^2 = 4"),
        ("alpha-3\nbeta^2-4", "alpha = 3; beta^2 = 4"),
        ("mass - 3\ny^2 = 4", "mass = 3; y^2 = 4"),
        ("Test-3\nTest*y = 6", "Test = 3; Test*y = 6"),
        ("variables: Katsura, y\nKatsura-6\ny = 1", "Katsura = 6; y = 1"),
    ],
)
def test_products_and_terms_keep_their_meaning(text, meaning):
    assert parse(text) == parse(meaning)


@pytest.mark.parametrize(
    "title",
    ["Example-3", "Example - 3", "Problem-2.1", "test_1", "Exercise-3a", "System-x", "Case(2)"],
)
def test_headings(title):
    assert parse(f"{title}\n{FIRST}\n{SECOND}") == REFERENCE


@pytest.mark.parametrize(
    "title",
    [
        "Katsura-6",
        "cyclic-5",
        "Ex-3",
        "Ex3",
        "例3",
        "3a",
        "Q1",
        "HW-2",
        "3-RPR",
        "Lotka-Volterra-2",
    ],
)
def test_lines_that_may_be_titles(title):
    for text in (f"{title}\n{FIRST}\n{SECOND}", f"{FIRST}\n{SECOND}\n\n{title}"):
        with pytest.raises(InputError, match="may be a title"):
            parse(text)


@pytest.mark.parametrize("title", ["HW3", "hw3", "HW-3", "Q-1", "Q1", "3D", "3a"])
def test_a_possible_title_above_bare_expressions(title):
    for below in ("x^2 + y^2 - 4\nx*y - 1", "X^2 + Y^2 - 4\nX*Y = 1", "  -x + y = 1\n  x*y = 2"):
        with pytest.raises(InputError, match="may be a title"):
            parse(f"{title}\n{below}")


@pytest.mark.parametrize(
    "text", ["X-1\nY^2-2", "Q - 1\nx^2 - 2", "R1-5\nR2^2 - 4", "Q-1\nQ*x - 2", "z\nx^2 - 2"]
)
def test_a_short_first_equation_is_no_title(text):
    assert parse(text) == parse(text.replace("\n", " = 0; "))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2. x = y", "may label"),
        ("x^2 = 4 (0.3)", "may label"),
        ("1 = x (0.3) + y (0.1)\n2 = x (0.7) + y (0.2)", "may label"),
        ("x (3) = y (1)\nx^2 = y (2)", "may label"),
        ("(0.1) x + y = 1\n(0.2) x = y", "may label"),
        ("x^2 = 4, y^2 = 1, x > 0 y > 0", "another equation"),
        ("0 <= 2 x <= 1 y > 0", "another equation"),
        ("0 = 0 x = 2", "another equation"),
        ("x + y = 4  x - y = 1", "another equation"),
        ("x + y = 4 -x + y = 1", "another equation"),
        ("(1) x + y = 4 (2) x - y = 1", "another equation"),
        ("2. x = y\n3. y = 1", "may label"),
        ("1. x + 3. y = 1\n2. x = y", "may label"),
        ("1.x + y = 1\n2.x = y", "may label"),
        ("1. - x = y\n2. - y = 3", "may label"),
        ("1. -x = 3", "may label"),
        ("1 x + y = 1\n2 x = y", "may label"),
        ("E1 x + y = 1\nE2 x = y", "may label"),
        ("1. x = y\n3. - y = 1", "may label"),
        ("1 - x + y = 4\n2 - x = y", "may label"),
        ("1/ x + y = 4\n2/ x = y", "may label"),
        ("1a x + y = 4\n1b x = y", "may label"),
        ("x + y = 4 - (1)\nx = y - (2)", "may label"),
        ("x + y = 4   E1\nx = y   E2", "may label"),
        ("x + y = 4 eq1\nx = y eq2", "may label"),
        ("o x + y = 4\no x = y", "bullet"),
        ("x, y\nx + y = 4\nx = y", "may list names"),
        ("x y\n0\nx - 1, y - 2", "may list names"),
        ("*Example*\nx = 1", "expected a number"),
        ("1- x + y = 1\n2- x = y", "may label"),
        ("1.1 x + y = 1\n1.2 x = y", "may label"),
        ("(1) x + y = 1\n(3) x = y", "may label"),
        ("(1)(x + 1) = y\n(2)(y - 1) = 3", "may label"),
        ("x + y = 1\nx - y = 3   (2)", "may label"),
        ("x + y = 4(1)\nx - y = 3(2)", "may label"),
        ("a + b = 4 (a)\na - b = 3 (b)", "may label"),
        ("x^2 + y^2 = 4 (circle)\nx = y", "may label"),
        ("x = 4 [m]\ny = 2 [m]", "may label"),
        ("x +    (1)\ny = 2\nx = z  (2)\nz = 1  (3)", "may label"),
        ("x^2 + y\n- 4*x  (1)\nx - y  (2)", "may continue"),
        ("x^2 + 2 x\ny = 4\nx - y = 1", "continue a product"),
        ("x^2 + z = 2 x\n  y", "continue a product"),
        ("x^2 + 3 x\n  y - z\nx - y", "continue a product"),
        ("x^2 + 3 x\ny - z;\nx - y;", "continue a product"),
        ("2*(x - 1)\n(y + 2) = 0", "continue a product"),
        ("minimize x^2 + 2 x\n  y\nsubject to\ny = 1", "continue a product"),
        ("- x + y = 1\n- x = y", "bullet"),
        ("Example-1\nx = 1\nExample-2\nx = 2", "may be a title"),
        ("2024-01-05\nx = 1", "not an equation"),
        ("x^2 = 9 // 4", "may divide"),
        ("x^2 = a//b", "may divide"),
        ("x^2 = 9//(2*2)", "may divide"),
        ("x = 1/2//3", "ambiguous"),
        ("1//2x = 1", "ambiguous"),
        ("x = 2*%pi\ny = 1", "write pi"),
        ("x % 2 = 0", "may be arithmetic"),
        ("x = 5 %", "may be arithmetic"),
        ("x = 1_000", "group digits"),
        ("y = 1.5x10^3", "times 10"),
        ("x^2 - 4 -- circle", "two signs"),
        ("2\nx - pi;\ny - 1;", "variable in PHCpack"),
        ("x\n0\nx - pi", "not among"),
        ("INPUT\nvariable_group x;\nfunction f;\nf = x - pi;\nEND;", "not among"),
    ],
)
def test_what_could_be_either_is_refused(text, cause):
    with pytest.raises(InputError, match=cause) as raised:
        parse(text)
    assert raised.value.line is not None


@pytest.mark.parametrize(
    ("a", "b", "names"),
    [
        ("x[2]", "x[1]", ("x[2]", "x[1]")),
        ("x(1)", "x(2)", ("x[1]", "x[2]")),
        ("x[1][2]", "x[2,1]", ("x[1,2]", "x[2,1]")),
        ("pi", "I", ("pi", "I")),
    ],
)
def test_msolves_names(a, b, names):
    system = parse(f"{a}, {b}\n0\n{a}^2+{b}^2-4,\n{a}-{b}-1")
    assert (system.variables, system.equations) == (names, REFERENCE.equations)


def test_pi_is_what_each_format_takes_it_for():
    assert parse("2\npi^2 + y^2 - 4;\npi - y - 1;").equations == REFERENCE.equations
    assert parse("1 2\nx - Pi;").variables == ("Pi", "x")
    bertini = "INPUT\nvariable_group pi;\nfunction f;\nf = pi - Pi;\nEND;"
    assert parse(bertini).equations == parse("1\nx - π;").equations == parse("x = pi").equations


@pytest.mark.parametrize(
    ("rest", "noticed"),
    [
        ("x = y;", True),
        ("x > 0", True),
        ("x - z", True),
        ("A well-known system", False),
        ("# one more\nx = y;", True),
        ("% a\n\n// b\nx > 0", True),
        ("(* a\nb *) x > 0", True),
        ("# x = y;", False),
    ],
)
def test_mathematics_beyond_the_count_line_is_not_dropped_in_silence(rest, noticed):
    notices = []
    control = Control(listener=lambda _, message: notices.append(message))
    assert read_text(f"1\nx + y = 2;\n{rest}\n", None, None, control) == parse("x + y = 2")
    assert ["is not read" in notice for notice in notices] == [True] * noticed


@pytest.mark.parametrize(
    "text",
    [
        *["0 <= x^2\n+ y^2 <= 1", "4 >= x^2\n   - y^2 > 1", "0 <= x^2\n- y^2 <= 1"],
        *["-pi <= x\n  + y <= pi", "-z <= x\n+ y <= z", "0 <= x\n# more\n  + y <= 1"],
    ],
)
def test_a_chain_that_is_broken_across_lines_is_refused(text):
    with pytest.raises(InputError, match="may continue the relation"):
        parse(f"x = y\n{text}")
    assert len(parse("x = y\n" + text.replace("\n", ";\n")).conditions) == 2
    assert len(parse("x = y\n0 <= x\n-y <= 1").conditions) == 2


@pytest.mark.parametrize(
    "text", ["0 <= z <= x\n+ y <= 1", "0 <= x\n+ y <= z <= 1", "z = x^2\n  + y^2 = 1"]
)
def test_other_broken_chains_are_refused(text):
    with pytest.raises(InputError, match="may continue the relation"):
        parse(text)


@pytest.mark.parametrize(
    "text", ["+x <= y\n+y <= z", "0 <= x <= 1\n  - 1 <= y <= 1", "2*x + y = 3\n    - y = 1"]
)
def test_a_sign_in_front_does_not_always_make_a_chain(text):
    assert parse(text) == parse(text.replace("\n", ";\n"))


@pytest.mark.parametrize(
    "text",
    [
        *["x, y >= 0", "x,y,z > 0", "x, y != 0", "x, y = 1", "x^2, y^2 <= 1", "0 < x, y"],
        *["0 <= x, y <= 1", "-1 <= x, y, z <= 1", "-z < x, y < z", "pi >= x[1], x[2] >= 0"],
    ],
)
def test_a_relation_for_several_variables_is_refused(text):
    for whole in (f"x*y = 1\n{text}", f"[x*y - 1, {text}]", f"minimize x subject to {text}"):
        with pytest.raises(InputError, match="both sides of this comma"):
            parse(whole)


@pytest.mark.parametrize(
    "text",
    ["x - y, x > 0", "0 < x, x < 1", "0 < x, 0 < y", "x < y, z < 1", "x = y, z", "0 < x, y > 1"],
)
def test_a_comma_between_whole_statements_separates_them(text):
    assert parse(f"x*y = z, {text}") == parse(f"x*y = z, {text}".replace(",", ";"))


@pytest.mark.parametrize("text", ["-x + y <= z, x <= 1", "-x^2 + 1 >= y, x >= 0"])
def test_a_side_that_contains_a_variable_is_not_its_bound(text):
    assert parse(text) == parse(text.replace(",", ";"))
