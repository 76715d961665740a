from collections.abc import Sequence

from polyroots.arrays import Matrix, Vector

def has_avx2() -> bool: ...

class System:
    def __init__(self, variables: int, monomials: Sequence[Sequence[Sequence[int]]]) -> None: ...
    def walk_cells(
        self, term_lifts: Vector, corner_lifts: Matrix, lift_bits: int, states: Matrix, budget: int
    ) -> tuple[bytes, int] | None: ...
