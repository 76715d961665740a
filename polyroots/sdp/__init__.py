"""Block-diagonal semidefinite programs of constant or bounded trace. See docs/sdp.md."""

from polyroots.sdp.explicit import SDP
from polyroots.sdp.solution import Solution

__all__ = ["SDP", "Solution"]
