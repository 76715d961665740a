from collections.abc import Sequence

from polyroots.arrays import Matrix, Vector

def has_avx2() -> bool: ...

class System:
    def __init__(self, variables: int, monomials: Sequence[Sequence[Sequence[int]]]) -> None: ...
    def walk_cells(
        self, term_lifts: Vector, corner_lifts: Matrix, lift_bits: int, states: Matrix, budget: int
    ) -> tuple[bytes, int] | None: ...
    def search_boxes(
        self,
        coefficients: Vector,
        equations: int,
        boxes: Matrix,
        cuts: Matrix,
        resolution: float,
        budget: int,
        most_small: int,
    ) -> tuple[bytes, bytes, int]: ...
    def interval_jacobians(self, coefficients: Vector, equations: int, boxes: Matrix) -> bytes: ...
