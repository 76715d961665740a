"""The end of an exact computation that cannot go on."""


class GaveUp(Exception):
    """The exact computation is over its budget, or met a case that it does not handle."""
