// A Gröbner basis modulo a prime, a degree at a time, by F4 (Faugère 1999).
#pragma once

#include <deque>
#include <set>

#include "macaulay_matrix.hpp"

namespace polyroots {

class GroebnerBasis {
  public:
    using Id = MonomialTable::Id;
    // Two members whose S-polynomial is taken, or a generator's number and -1.
    using Source = std::pair<int, int>;

    MonomialTable table;
    const Residue prime;

    GroebnerBasis(int variables, Residue prime, size_t most_bytes)
        : table(variables), prime(prime), most_bytes_(most_bytes) {}

    // A generator may also be added once the basis is finished, which then goes on from there.
    void add_generator(ModularPolynomial polynomial) {
        if (!polynomial.monomials.empty())
            pairs_.push_back({polynomial.lead(), {static_cast<int>(generators_.size()), -1}});
        generators_.push_back(std::move(polynomial));
    }

    // A monic member of a set that is known to be a minimal Gröbner basis; before any generator.
    void add_known(ModularPolynomial polynomial) {
        active_.push_back(members_.size());
        members_.push_back(std::move(polynomial));
    }

    bool finished() const { return pairs_.empty(); }
    size_t member_count() const { return members_.size(); }
    Id lead(int member) const { return members_[member].lead(); }

    // Takes the pairs of least degree. The new members are numbered by falling leading monomial.
    // If `traced`, returns sources whose remainders span them.
    std::vector<Source> advance(bool traced, Meter& meter) {
        const std::vector<Pair> taken = take_lowest_pairs();
        MacaulayMatrix matrix(table, prime, most_bytes_, meter);
        std::vector<Source> sources;
        for (size_t first = 0, last; first < taken.size(); first = last) {
            const Id lcm = taken[first].lcm;
            std::set<int> halves;
            for (last = first; last < taken.size() && taken[last].lcm == lcm; ++last) {
                const auto [left, right] = taken[last].source;
                if (right >= 0)
                    halves.insert({left, right});
                else
                    matrix.add_row(generators_[left]), sources.push_back({left, -1});
            }
            for (int member : halves)
                if (member == *halves.begin())
                    matrix.add_pivot(members_[member], lcm);
                else
                    matrix.add_row(members_[member], lcm),
                        sources.push_back({member, *halves.begin()});
        }
        matrix.close(divisors());
        std::vector<size_t> rows;
        for (auto& member : traced ? matrix.echelon(rows) : matrix.echelon(random_))
            add_member(std::move(member), meter);
        std::vector<Source> spanning;
        for (size_t row : rows) spanning.push_back(sources[row]);
        return spanning;
    }

    auto remainders(const std::vector<ModularPolynomial>& polynomials, Meter& meter) {
        MacaulayMatrix matrix(table, prime, most_bytes_, meter);
        for (const ModularPolynomial& polynomial : polynomials) matrix.add_row(polynomial);
        matrix.close(divisors());
        return matrix.remainders();
    }

    // The members with minimal leading monomials. Their tails are not reduced.
    std::vector<const ModularPolynomial*> divisors() const {
        std::vector<const ModularPolynomial*> found;
        for (int member : active_) found.push_back(&members_[member]);
        return found;
    }

  private:
    struct Pair {
        Id lcm;
        Source source;
    };
    size_t most_bytes_;
    std::mt19937_64 random_;
    std::deque<ModularPolynomial> generators_, members_;
    std::vector<int> active_;
    std::vector<Pair> pairs_;

    // In rising order of their monomials, since the lower ones are cheaper to reduce.
    std::vector<Pair> take_lowest_pairs() {
        int lowest = INT32_MAX;
        for (const Pair& pair : pairs_) lowest = std::min(lowest, table.degree(pair.lcm));
        const auto rest = std::stable_partition(pairs_.begin(), pairs_.end(), [&](const Pair& own) {
            return table.degree(own.lcm) > lowest;
        });
        std::vector<Pair> taken(rest, pairs_.end());
        pairs_.erase(rest, pairs_.end());
        std::stable_sort(taken.begin(), taken.end(),
                         [&](const Pair& a, const Pair& b) { return table.greater(b.lcm, a.lcm); });
        return taken;
    }

    // Gebauer and Möller's update, which drops pairs that would reduce to zero.
    void add_member(ModularPolynomial polynomial, Meter& meter) {
        const Id own = polynomial.lead();
        const int number = members_.size();
        members_.push_back(std::move(polynomial));
        if (table.degree(own) == 0) {
            pairs_.clear(), active_ = {number};
            return;
        }
        erase(pairs_, [&](const Pair& pair) {
            const auto [left, right] = pair.source;
            return right >= 0 && table.divides(own, pair.lcm) &&
                   table.lcm(own, lead(left)) != pair.lcm &&
                   table.lcm(own, lead(right)) != pair.lcm;
        });
        std::vector<std::tuple<int, bool, int, Id>> fresh;
        for (int member : active_) {
            const Id lcm = table.lcm(own, lead(member));
            const bool meet = table.degree(lcm) < table.degree(own) + table.degree(lead(member));
            fresh.emplace_back(table.degree(lcm), meet, member, lcm);
        }
        std::sort(fresh.begin(), fresh.end());
        std::vector<Id> minimal;
        for (const auto& [degree, meet, member, lcm] : fresh) {
            const auto divides = [&, lcm = lcm](Id other) { return table.divides(other, lcm); };
            if (std::any_of(minimal.begin(), minimal.end(), divides)) continue;
            minimal.push_back(lcm);
            if (meet) pairs_.push_back({lcm, {member, number}});
        }
        erase(active_, [&](int member) { return table.divides(own, lead(member)); });
        active_.push_back(number);
        meter.count(500 + 4 * pairs_.size() + 100 * active_.size());
    }

    template <class Item, class Test>
    static void erase(std::vector<Item>& items, Test test) {
        items.erase(std::remove_if(items.begin(), items.end(), test), items.end());
    }
};

}  // namespace polyroots
