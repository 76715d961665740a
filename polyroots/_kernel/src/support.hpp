// The monomials of a system, as a straight-line program: each is an earlier one times a variable.
#pragma once

#include <algorithm>
#include <map>
#include <stdexcept>
#include <vector>

namespace polyroots {

using Monomial = std::vector<int>;  // ascending variable indices, each once per power
using Monomials = std::vector<std::vector<Monomial>>;  // by equation

struct Support {
    struct Node {
        int parent, variable;
    };
    int variables, equations, degree = 0;
    std::vector<Node> nodes{{0, 0}};  // node 0 is the monomial 1
    std::vector<int> term_starts{0};  // by equation
    std::vector<int> term_nodes;
    std::vector<Monomial> term_factors;

    Support(int variables, const Monomials& monomials)
        : variables(variables), equations(static_cast<int>(monomials.size())) {
        std::map<std::pair<int, int>, int> children;
        for (const auto& equation : monomials) {
            for (const Monomial& monomial : equation) {
                int node = 0;
                for (int variable : monomial) {
                    if (variable < 0 || variable >= variables)
                        throw std::invalid_argument("a variable's index is out of range");
                    auto [child, fresh] = children.try_emplace({node, variable}, nodes.size());
                    if (fresh) nodes.push_back({node, variable});
                    node = child->second;
                }
                degree = std::max(degree, static_cast<int>(monomial.size()));
                term_nodes.push_back(node);
                term_factors.push_back(monomial);
            }
            term_starts.push_back(terms());
        }
    }

    int terms() const { return static_cast<int>(term_nodes.size()); }
};

}  // namespace polyroots
