"""The block-triangular form: match equations to variables, then order the strong components."""

from __future__ import annotations

from collections.abc import Sequence

from polyroots.verify.block_roots import Block


def triangular_blocks(uses: Sequence[set[int]]) -> list[Block]:
    """`uses` are each equation's variables. It is one block if there is no perfect matching."""
    size = len(uses)
    whole = [Block(tuple(range(size)), tuple(range(size)))]
    # Then any k equations have more than k variables, which needs no graph to see.
    if all(count > k for k, count in enumerate(sorted(map(len, uses))[:-1], 1)):
        return whole
    import networkx as nx

    # A flow, because NetworkX's own matchings recurse as deep as a chain is long.
    network = nx.DiGraph()
    network.add_edges_from(
        ((row, size + i) for row, own in enumerate(uses) for i in sorted(own)), capacity=1
    )
    network.add_edges_from(((-1, row) for row in range(size)), capacity=1)
    network.add_edges_from(((size + i, -2) for i in range(size)), capacity=1)
    matched, flow = nx.maximum_flow(network, -1, -2, flow_func=nx.flow.edmonds_karp)
    if matched < size:
        return whole
    owner = {node - size: row for row in range(size) for node, sent in flow[row].items() if sent}

    needs = nx.DiGraph()
    needs.add_nodes_from(range(size))
    needs.add_edges_from((j, i) for i, row in owner.items() for j in uses[row] if j != i)
    components = nx.condensation(needs)
    members = nx.get_node_attributes(components, "members")
    order = nx.lexicographical_topological_sort(components, key=lambda node: min(members[node]))
    groups = (tuple(sorted(members[node])) for node in order)
    return [Block(tuple(owner[i] for i in group), group) for group in groups]
