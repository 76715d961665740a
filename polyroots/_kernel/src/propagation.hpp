// Constraint propagation (HC4: Benhamou et al. 1999). Each part of a row must make up for the
// others, and a row is revised again when one of its variables has shrunk markedly.
//
// A part is either all the powers of one variable, whose range is then exact, or a term. The terms
// that share a power x^k are taken together, as x^k times the sum of their cofactors.
#pragma once

#include <set>
#include <utility>

#include "univariate.hpp"

namespace polyroots {

class Propagation final : public Contractor {
  public:
    Propagation(const Constraints& constraints, Work& work)
        : work_(work), rows_of_(constraints.variables), queued_(constraints.rows.size()) {
        std::map<std::vector<double>, int> known;
        for (const auto& terms : constraints.rows)
            add_row(terms, int(rows_.size()) < constraints.equations, known);
    }

    bool contract(Box& box) override {
        for (int row = 0; row < int(rows_.size()); ++row) enqueue(row);
        return run(box);
    }

    // For a box that was contracted before this variable was narrowed.
    bool contract_from(Box& box, int variable) {
        for (int row : rows_of_[variable]) enqueue(row);
        return run(box);
    }

  private:
    static constexpr size_t kMostRevisions = 30;  // for each row
    struct Term {
        double coefficient;
        int first, last;  // in `powers_`
    };
    struct Group {
        int variable, polynomial;
    };
    struct Occurrence {
        Power power;
        int first, last;  // in `members_`
    };
    struct Row {
        bool is_equation;
        Interval constant{};
        std::vector<Term> terms{};
        std::vector<Group> groups{};
        std::vector<Occurrence> occurrences{};
        Work cost = 30;
    };
    Work& work_;
    std::vector<Row> rows_;
    std::vector<Power> powers_;
    std::vector<int> members_;
    std::vector<Univariate> polynomials_;
    std::vector<std::vector<int>> rows_of_;
    std::vector<int> queue_;
    std::vector<char> queued_;
    std::vector<Interval> values_;  // of one row's terms, and then its groups

    void add_row(const std::vector<Constraints::Term>& terms, bool is_equation,
                 std::map<std::vector<double>, int>& known) {
        const auto is_pure = [](const Constraints::Term& term) {
            return term.powers.size() == 1 && std::abs(term.coefficient) > 1e-100 &&
                   term.powers[0].exponent <= Univariate::kHighestDegree;
        };
        std::map<int, std::map<int, double>> pure;
        std::set<int> variables;
        for (const auto& term : terms) {
            if (is_pure(term))
                pure[term.powers[0].variable][term.powers[0].exponent] = term.coefficient;
            for (Power p : term.powers) variables.insert(p.variable);
        }
        for (int variable : variables) rows_of_[variable].push_back(int(rows_.size()));
        Row& row = rows_.emplace_back(Row{is_equation});
        for (const auto& [variable, own] : pure) {
            if (own.size() < 2) continue;
            std::vector<double> dense(own.rbegin()->first + 1);
            for (auto [exponent, coefficient] : own) dense[exponent] = coefficient;
            const auto [place, fresh] = known.try_emplace(dense, polynomials_.size());
            if (fresh) polynomials_.emplace_back(dense);
            row.groups.push_back({variable, place->second});
            row.cost += 15 + 4 * dense.size();
        }
        std::map<Power, std::vector<int>> sharing;
        for (const auto& term : terms) {
            if (term.powers.empty()) {
                row.constant = scaled({1, 1}, term.coefficient);
            } else if (!is_pure(term) || pure[term.powers[0].variable].size() < 2) {
                for (Power p : term.powers) sharing[p].push_back(int(row.terms.size()));
                const int first = int(powers_.size());
                powers_.insert(powers_.end(), term.powers.begin(), term.powers.end());
                row.terms.push_back({term.coefficient, first, int(powers_.size())});
                row.cost += 8 * term.powers.size() + 2 * degree(term.powers);
            }
        }
        for (const auto& [power, own] : sharing) {
            const int first = int(members_.size());
            members_.insert(members_.end(), own.begin(), own.end());
            row.occurrences.push_back({power, first, int(members_.size())});
        }
        values_.resize(std::max(values_.size(), terms.size()));
    }

    void enqueue(int row) {
        if (!queued_[row]) queued_[row] = 1, queue_.push_back(row);
    }

    bool run(Box& box) {
        const Work end = work_ + kLongestCall / 4;
        const size_t most = kMostRevisions * rows_.size();
        size_t next = 0;
        bool alive = true;
        while (alive && next < queue_.size() && next < most && work_ < end) {
            queued_[queue_[next]] = 0;
            alive = revise(rows_[queue_[next++]], box);
        }
        for (; next < queue_.size(); ++next) queued_[queue_[next]] = 0;
        queue_.clear();
        return alive;
    }

    // On a wide side a short move counts too, if it changes an end's sign or order of magnitude.
    void update(Box& box, int variable, Interval now) {
        const Interval old = std::exchange(box[variable], now);
        const double width = old.width() + 1e-13 * (old.size() + 1e-3);
        const auto is_marked = [&](double move, double end) {
            return move > std::min(0.1 * width, 0.5 * std::abs(end) + 0.1);
        };
        if (is_marked(now.lo - old.lo, now.lo) || is_marked(old.hi - now.hi, now.hi))
            for (int row : rows_of_[variable]) enqueue(row);
    }

    Interval value(const Term& term, const Box& box, int skipped = -1) const {
        Interval product{1, 1};
        bool empty = true;
        for (int k = term.first; k < term.last; ++k) {
            if (powers_[k].variable == skipped) continue;
            const Interval factor = power(box[powers_[k].variable], powers_[k].exponent);
            product = empty ? factor : product * factor;
            empty = false;
        }
        return scaled(product, term.coefficient);
    }

    bool revise(const Row& row, Box& box) {
        work_ += row.cost;
        Interval total = row.constant, sizes{std::abs(total.lo), std::abs(total.hi)};
        int parts = 0;
        double widest = 0;
        const auto add = [&](Interval part) {
            values_[parts++] = part;
            total.lo += part.lo, total.hi += part.hi;
            sizes.lo += std::abs(part.lo), sizes.hi += std::abs(part.hi);
            widest += part.width();
        };
        for (const Term& term : row.terms) add(value(term, box));
        for (Group group : row.groups)
            add(polynomials_[group.polynomial].range(box[group.variable]));
        // How far some parts together may rise from their least value, or fall from their greatest.
        // The margin covers the rounding of this sum, of theirs, and of the difference.
        const double margin = (2 * parts + 4) * kUlp;
        const double rise = row.is_equation ? margin * sizes.lo + kTiny - total.lo : INFINITY;
        const double fall = margin * sizes.hi + kTiny + total.hi;
        if (rise < 0 || fall < 0) return false;
        const double room = std::min(rise, fall);
        if (!(room < widest)) return true;

        for (const Occurrence& occurrence : row.occurrences) {
            Interval sum;
            for (int k = occurrence.first; k < occurrence.last; ++k)
                sum.lo += values_[members_[k]].lo, sum.hi += values_[members_[k]].hi;
            if (!(room < sum.width())) continue;
            Interval allowed = kEverything;
            narrow(allowed, {sum.hi - fall, sum.lo + rise});
            const auto [variable, exponent] = occurrence.power;
            Interval cofactor;
            for (int k = occurrence.first; k < occurrence.last; ++k) {
                const Term& term = row.terms[members_[k]];
                const Interval own = value(term, box, variable);
                cofactor = k == occurrence.first ? own : cofactor + own;
                work_ += 10 * (term.last - term.first);
            }
            const Interval before = power(box[variable], exponent);
            Interval now = before, side = box[variable];
            work_ += 25;
            if (!narrow_factor(now, cofactor, allowed)) return false;
            if (now.lo == before.lo && now.hi == before.hi) continue;
            work_ += exponent > 2 ? 100 : 25;
            if (!(exponent == 1 ? narrow(side, now) : narrow_base(side, exponent, now)))
                return false;
            update(box, variable, side);
        }
        for (size_t k = 0; k < row.groups.size(); ++k) {
            const Interval own = values_[row.terms.size() + k];
            if (!(room < own.width())) continue;
            Interval allowed = kEverything, side = box[row.groups[k].variable];
            narrow(allowed, {own.hi - fall, own.lo + rise});
            if (!polynomials_[row.groups[k].polynomial].narrow(side, allowed, work_)) return false;
            update(box, row.groups[k].variable, side);
        }
        return true;
    }
};

}  // namespace polyroots
