// A linear relaxation of the constraints on one box.
//
// With x = centre + radius·u, each row is expanded in u ∈ [−1, 1]ⁿ. A monomial of degree two or
// more is an affine function of u plus a multiple of a new unknown in [−1, 1]. Rows that share the
// monomial share that unknown, so it cancels where they are combined. All else, rounding errors and
// an inequality's slack included, goes into one unknown that is the row's own.
//
// Theorem: for each solution in the box there is z ∈ [−1, 1]^columns, starting with its u, at which
// every row of the model is exactly 0.
#pragma once

#include <set>

#include "constraints.hpp"

namespace polyroots {

class LinearModel {
  public:
    struct Row {
        std::vector<int> columns;  // the variables, then shared unknowns, and last its own
        std::vector<double> entries;
        double constant = 0;
        int variables = 0;
    };
    const int variables;
    int columns = 0;  // those from `columns − rows.size()` on are the rows' own unknowns
    std::vector<Row> rows;
    std::vector<double> centre, radius;
    std::vector<double> influence;  // of each variable on the equations: its relative smear

    LinearModel(const Constraints& constraints, Work& work)
        : variables(constraints.variables),
          rows(constraints.rows.size()),
          centre(variables),
          radius(variables),
          influence(variables),
          work_(work),
          equations_(constraints.equations),
          plans_(rows.size()),
          smears_(variables) {
        std::vector<std::map<Powers, int>> slots;
        std::map<Powers, int> uses;
        for (size_t i = 0; i < rows.size(); ++i) {
            slots.push_back(plan_expansion(constraints.rows[i], plans_[i]));
            for (const auto& slot : slots.back()) ++uses[slot.first];
        }
        std::vector<Powers> common;
        for (const auto& [powers, count] : uses)
            if (count > 1 && degree(powers) > 1) common.push_back(powers);
        std::stable_sort(common.begin(), common.end(),
                         [](const Powers& a, const Powers& b) { return degree(a) < degree(b); });
        common.resize(std::min<size_t>(common.size(), kMostShared + 2 * variables));
        std::map<Powers, int> shared;
        for (const Powers& powers : common) shared.emplace(powers, variables + int(shared.size()));
        columns = variables + int(shared.size() + rows.size());
        for (size_t i = 0; i < rows.size(); ++i)
            plan_columns(int(i), constraints.rows[i], slots[i], shared);
        monomials_.resize(nodes_.size(), {1, 1, 1});
    }

    void build(const Box& box) {
        for (int j = 0; j < variables; ++j) {
            // A least radius keeps the powers of a pinned variable from being subnormal.
            centre[j] = box[j].middle(), radius[j] = std::max(box[j].radius(), 1e-25);
            influence[j] = 0;
        }
        for (size_t k = 1; k < nodes_.size(); ++k) {
            const auto [parent, j] = nodes_[k];
            const Sizes& own = monomials_[parent];
            const double size = std::abs(centre[j]) + radius[j];
            monomials_[k] = {own.radius * radius[j], own.size * size, own.growth * (1 + size)};
        }
        work_ += cost_ + 5 * variables + 3 * nodes_.size();
        for (size_t i = 0; i < rows.size(); ++i) build_row(plans_[i], rows[i], int(i) < equations_);
    }

  private:
    static constexpr int kMostShared = 300;
    static constexpr double kBendWeight = 3;  // in a smear: splitting shrinks these parts fastest
    // Of a monomial: at the radii, at the largest |x|, and at 1 + the largest |x|.
    struct Sizes {
        double radius, size, growth;
    };
    struct Term {
        double coefficient;
        int node, slot;                        // `slot` is −1 if the term is not expanded in full
        std::vector<int> factors{}, places{};  // then: its variables, and their places in the row
    };
    struct Step {  // of the Taylor shift: slot `to` gains the centre times slot `from`
        int to, from, variable;
    };
    // u^α = offset + slope·(the variable at `linear`) + spread·(the unknown at `place`)
    struct Remainder {
        int slot, node, linear, place;  // `place` is −1 for the row's own unknown
        double offset, slope, spread;
    };
    struct Plan {
        std::vector<Term> terms;
        std::vector<Step> steps;
        std::vector<int> linear_slots;
        std::vector<Remainder> remainders;
        int slots = 0;
        double rounding = 0;
    };
    Work& work_;
    const int equations_;
    Work cost_ = 0;
    std::vector<Plan> plans_;
    std::vector<Support::Node> nodes_{{0, 0}};
    std::map<std::pair<int, int>, int> children_;
    std::vector<Sizes> monomials_;
    std::vector<double> slots_, smears_, before_;

    int node_of(const Powers& powers) {
        int node = 0;
        for (Power p : powers)
            for (int k = 0; k < p.exponent; ++k) {
                const auto [child, fresh] =
                    children_.try_emplace({node, p.variable}, nodes_.size());
                if (fresh) nodes_.push_back({node, p.variable});
                node = child->second;
            }
        return node;
    }

    static Powers lowered(Powers powers, size_t k) {
        if (--powers[k].exponent == 0) powers.erase(powers.begin() + k);
        return powers;
    }

    // Gives the monomial and its divisors a slot each; false once there are too many.
    static bool add_divisors(const Powers& powers, std::map<Powers, int>& slots, size_t most) {
        if (!slots.try_emplace(powers, slots.size()).second) return true;
        if (slots.size() > most) return false;
        for (size_t k = 0; k < powers.size(); ++k)
            if (!add_divisors(lowered(powers, k), slots, most)) return false;
        return true;
    }

    // A dense row is expanded in full, so that its terms can cancel. In a sparse row of high degree
    // they would not, and only the short terms are.
    std::map<Powers, int> plan_expansion(const std::vector<Constraints::Term>& terms, Plan& plan) {
        std::map<Powers, int> slots{{{}, 0}};
        const bool dense = std::all_of(terms.begin(), terms.end(), [&](const auto& term) {
            return degree(term.powers) <= 40 &&
                   add_divisors(term.powers, slots, 8 * terms.size() + 16);
        });
        if (!dense) slots = {{{}, 0}};
        int highest = 0;
        for (const auto& term : terms) {
            const int own = degree(term.powers);
            const bool full = dense || own <= (term.powers.size() == 1 ? 12 : 3);
            if (full) add_divisors(term.powers, slots, SIZE_MAX);
            for (Power p : term.powers) add_divisors({{p.variable, 1}}, slots, SIZE_MAX);
            plan.terms.push_back(
                {term.coefficient, node_of(term.powers), full ? slots.at(term.powers) : -1});
            highest = std::max(highest, own);
        }
        // Horner's scheme in each variable in turn. Pass p moves the exponents above p, from the
        // top.
        std::map<int, std::vector<std::pair<int, Step>>> moves;
        for (const auto& [powers, slot] : slots)
            for (size_t k = 0; k < powers.size(); ++k)
                moves[powers[k].variable].push_back(
                    {powers[k].exponent, {slots.at(lowered(powers, k)), slot, powers[k].variable}});
        size_t passes = 0;
        for (auto& [variable, own] : moves) {
            std::stable_sort(own.begin(), own.end(),
                             [](const auto& a, const auto& b) { return a.first > b.first; });
            for (int pass = 0; pass < own.front().first; ++pass, ++passes)
                for (const auto& [exponent, step] : own)
                    if (exponent > pass) plan.steps.push_back(step);
        }
        // No number passes through more roundings on its way into the row.
        plan.slots = int(slots.size());
        plan.rounding = kUlp * (passes + 5 * highest + slots.size() + 8);
        for (const auto& term : terms)
            plan.rounding += dense ? 0 : kUlp * (degree(term.powers) + 1);
        slots_.resize(std::max(slots_.size(), slots.size()));
        before_.resize(std::max<size_t>(before_.size(), highest));
        return slots;
    }

    void plan_columns(int index, const std::vector<Constraints::Term>& terms,
                      const std::map<Powers, int>& slots, const std::map<Powers, int>& shared) {
        Row& row = rows[index];
        Plan& plan = plans_[index];
        std::map<int, int> places;
        for (const auto& [powers, slot] : slots)
            if (degree(powers) == 1) {
                places[powers[0].variable] = row.variables++;
                row.columns.push_back(powers[0].variable);
                plan.linear_slots.push_back(slot);
            }
        for (const auto& [powers, slot] : slots) {
            if (degree(powers) < 2) continue;
            Remainder rest{slot, node_of(powers), 0, -1, 0, 0, 1};
            int odd = 0;
            for (Power p : powers)
                if (p.exponent % 2) ++odd, rest.linear = places[p.variable];
            // A square lies in [0, 1]; and u³ = (3u + T₃(u))/4, with Chebyshev's T₃.
            if (odd == 0) rest.offset = rest.spread = 0.5;
            if (odd == 1) rest.slope = rest.spread = 0.5;
            if (powers.size() == 1 && powers[0].exponent == 3)
                rest.slope = 0.75, rest.spread = 0.25;
            if (const auto column = shared.find(powers); column != shared.end()) {
                rest.place = int(row.columns.size());
                row.columns.push_back(column->second);
            }
            plan.remainders.push_back(rest);
        }
        row.columns.push_back(columns - int(rows.size()) + index);
        row.entries.resize(row.columns.size());
        for (size_t k = 0; k < terms.size(); ++k)
            for (Power p : plan.terms[k].slot < 0 ? terms[k].powers : Powers{}) {
                Term& term = plan.terms[k];
                term.factors.insert(term.factors.end(), p.exponent, p.variable);
                term.places.insert(term.places.end(), p.exponent, places[p.variable]);
                cost_ += 14 * p.exponent;
            }
        cost_ += 50 + 3 * terms.size() + 2 * plan.steps.size() + 5 * slots.size() +
                 4 * row.columns.size();
    }

    // Adds a term's constant and linear parts to the row, and returns a bound on the rest.
    double add_tangent(const Term& term, Row& row) {
        double value = term.coefficient, linear = 0, higher = 0;
        for (size_t k = 0; k < term.factors.size(); ++k) {
            const double c = centre[term.factors[k]], r = radius[term.factors[k]];
            before_[k] = value;
            higher = higher * (std::abs(c) + r) + linear * r;
            linear = linear * std::abs(c) + std::abs(value) * r;
            value *= c;
        }
        double after = 1;
        const double size = std::abs(term.coefficient) * monomials_[term.node].size;
        for (size_t k = term.factors.size(); k--;) {
            const double c = centre[term.factors[k]], r = radius[term.factors[k]];
            row.entries[term.places[k]] += before_[k] * r * after;
            smears_[term.factors[k]] += size * r / (std::abs(c) + r);
            after *= c;
        }
        row.constant += value;
        return higher;
    }

    void build_row(const Plan& plan, Row& row, bool is_equation) {
        double* const slots = slots_.data();
        double* const entries = row.entries.data();
        std::fill_n(slots, plan.slots, 0.0);
        double magnitude = 0, growth = 0, own = 0, linear = 0;
        for (const Term& term : plan.terms) {
            const double size = std::abs(term.coefficient);
            magnitude += size * monomials_[term.node].size;
            growth += (1 + size) * monomials_[term.node].growth;
            if (term.slot >= 0) slots[term.slot] = term.coefficient;
        }
        for (const Step& step : plan.steps)
            slots[step.to] += centre[step.variable] * slots[step.from];
        row.constant = slots[0];
        for (int k = 0; k < row.variables; ++k) {
            entries[k] = slots[plan.linear_slots[k]] * radius[row.columns[k]];
            linear += smears_[row.columns[k]] = std::abs(entries[k]);
        }
        for (const Remainder& rest : plan.remainders) {
            const double weight = slots[rest.slot] * monomials_[rest.node].radius;
            row.constant += weight * rest.offset;
            entries[rest.linear] += weight * rest.slope;
            if (rest.place < 0)
                own += std::abs(weight) * rest.spread;
            else
                entries[rest.place] = weight * rest.spread;
            for (int node = rest.node; node; node = nodes_[node].parent)
                smears_[nodes_[node].variable] += kBendWeight * std::abs(weight);
        }
        for (const Term& term : plan.terms)
            if (term.slot < 0) own += add_tangent(term, row);

        // An underflow's error grows by at most `growth` in the products that follow it.
        own += plan.rounding * magnitude + std::max(1e-280 * growth, kTiny);
        const size_t last = row.entries.size() - 1;
        double reach = own, smear = kTiny;
        for (size_t k = 0; k < last; ++k) reach += std::abs(entries[k]);
        if (!is_equation) {  // its value lies in [0, top]
            const double top = std::max(row.constant + reach + plan.rounding * magnitude, 0.0);
            row.constant -= top / 2;
            own += top / 2 + 4 * kUlp * (top + magnitude);
        }
        entries[last] = own;
        if (!(reach + own + std::abs(row.constant) < 1e290)) {  // overflow: the row says nothing
            std::fill_n(entries, last, 0.0);
            row.constant = linear = 0, entries[last] = 1;
            for (int k = 0; k < row.variables; ++k)
                smears_[row.columns[k]] = std::min(radius[row.columns[k]], kHuge);
        }
        for (int k = 0; k < row.variables; ++k) smear += smears_[row.columns[k]];
        // A row that is all but linear gains nothing from a split.
        const double bent = std::clamp(1 - linear / smear, 0.0, 1.0);
        const double weight = std::sqrt(bent) + 1e-3;
        for (int k = 0; k < row.variables && is_equation; ++k)
            influence[row.columns[k]] += weight * smears_[row.columns[k]] / smear;
    }
};

}  // namespace polyroots
