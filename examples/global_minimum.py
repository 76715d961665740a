"""The global minimum of the six-hump camel function, with a certificate that anyone can check."""

import tempfile
from pathlib import Path

from polyroots import minimize, verify_certificate

camel = "4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4"

with tempfile.TemporaryDirectory() as folder:
    certificate = Path(folder) / "camel.json"
    print(minimize(camel, ["-3 <= x <= 3", "-2 <= y <= 2"], certificate=certificate))
    print(verify_certificate(certificate))
