"""The cliques of a chordal extension of the variables' graph (Waki et al. 2006)."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import combinations

from polyroots.caching import cached_property
from polyroots.moments.relaxation import iteration_work
from polyroots.stopping import long_call, watch

_FEWEST_VARIABLES = 8
_WORTH_SPLITTING = 0.003  # work of a dense iteration
_SAVING = 4.0


@dataclass(frozen=True)
class CliqueTree:
    """Each clique after the first has an earlier parent, which holds all that it shares with the
    earlier ones."""

    cliques: list[tuple[int, ...]]
    parents: list[int]

    @cached_property
    def _holding(self) -> dict[int, list[int]]:
        holding: dict[int, list[int]] = {}
        for index, clique in enumerate(self.cliques):
            for variable in clique:
                holding.setdefault(variable, []).append(index)
        return holding

    def homes(self, variables: Collection[int]) -> list[int]:
        """The cliques that hold all of these variables."""
        if not variables:
            return [0]
        candidates = min((self._holding[i] for i in variables), key=len)
        return [k for k in candidates if all(i in self.cliques[k] for i in variables)]

    def iteration_work(self, order: int) -> float:
        return sum(iteration_work(len(clique), order) for clique in watch(self.cliques, 256)) / 3


def clique_tree(
    variables: int, couplings: Iterable[Collection[int]], order: int
) -> CliqueTree | None:
    """Each coupling lies in a clique. None where the dense relaxation is about as cheap."""
    dense = iteration_work(variables, order)
    if variables < _FEWEST_VARIABLES or dense < _WORTH_SPLITTING:
        return None
    edges: set[tuple[int, int]] = set()
    for coupling in watch(couplings, 256):
        if 2 * len(coupling) > variables:
            return None
        edges.update(combinations(sorted(coupling), 2))
    if 5 * len(edges) > variables**2:
        return None
    tree = chordal_cliques(variables, edges)
    return tree if _SAVING * tree.iteration_work(order) < dense else None


def chordal_cliques(variables: int, edges: Collection[tuple[int, int]]) -> CliqueTree:
    import networkx as nx
    from networkx.algorithms.approximation import treewidth_min_degree

    graph = nx.Graph()
    graph.add_nodes_from(range(variables))
    graph.add_edges_from(sorted(edges))
    bags = long_call(2e-7 * variables**2 + 2e-5 * len(edges), treewidth_min_degree, graph)[1]
    root = min(bags, key=sorted)
    cliques, parents, place = [root], [-1], {root: 0}
    for above, bag in watch(nx.bfs_edges(bags, root), 256):
        parent = place[bag] = place[above]
        if cliques[parent] <= bag:
            cliques[parent] = bag
        elif not bag <= cliques[parent]:
            place[bag] = len(cliques)
            cliques.append(bag)
            parents.append(parent)
    return CliqueTree([tuple(sorted(clique)) for clique in cliques], parents)
