from collections.abc import Sequence

from polyroots.arrays import Matrix, Vector

LANES: int

class System:
    def __init__(self, variables: int, monomials: Sequence[Sequence[Sequence[int]]]) -> None: ...
    def track(
        self,
        coefficients: Matrix,
        low: Vector | None,
        rates: Matrix | None,
        starts: Matrix,
        times: Vector,
        settings: tuple[float, float, float, float, float, float, int],
        stop: Vector,
        points: Matrix,
        facts: Matrix,
    ) -> None: ...
    def evaluate(
        self,
        coefficients: Vector,
        low: Vector | None,
        points: Matrix,
        values: Matrix,
        jacobians: Matrix | None,
    ) -> None: ...
