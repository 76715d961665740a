"""Coverage-guided fuzzing of the readers. It needs the extra `fuzz`, and is not part of CI.

    mkdir -p .corpus && cp systems/*.txt .corpus
    python fuzz/parser.py .corpus -dict=fuzz/tokens.dict -max_len=300 -timeout=20

Any input must be read or refused with an `InputError`, and what is read must survive a round trip.
Keep each find as a case in tests/test_limits.py.
"""

import sys

import atheris

with atheris.instrument_imports(include=["polyroots.formats"]):
    from polyroots.formats.converting import to_plain
    from polyroots.formats.reading import read_bytes, read_text

from polyroots import InputError
from polyroots.control import Control

_LONG = 2000  # past this, an expansion may have numbers that are over the limits when typed


def check(data):
    try:
        read = read_bytes(data, "input", Control())
    except InputError:
        return
    text = to_plain(read)
    if len(text) < _LONG and not getattr(read, "constraints", read).constants:
        assert read_text(text, None, None, Control()) == read


if __name__ == "__main__":
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
