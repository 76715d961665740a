from collections.abc import Sequence

from polyroots.arrays import Matrix, Vector

def widest_lanes() -> int: ...

class System:
    def __init__(self, variables: int, monomials: Sequence[Sequence[Sequence[int]]]) -> None: ...
    def walk_cells(
        self, term_lifts: Vector, corner_lifts: Matrix, lift_bits: int, states: Matrix, budget: int
    ) -> tuple[bytes, int] | None: ...

class Constraints:
    def __init__(self, system: System, coefficients: Vector, equations: int) -> None: ...
    def jacobians(self, boxes: Matrix) -> bytes: ...

class BoxSearch:
    def __init__(self, constraints: Constraints, ranks: Sequence[int]) -> None: ...
    def run(
        self,
        boxes: Matrix,
        depths: Vector,
        cuts: Matrix,
        resolution: float,
        deepest: int,
        budget: int,
        most_small: int,
    ) -> tuple[bytes, bytes, bytes, bytes]: ...
    def contract(self, contractor: str, boxes: Matrix) -> bytes: ...
