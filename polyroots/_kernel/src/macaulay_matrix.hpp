// Multiples of polynomials as the rows of a matrix, with a pivot for each reducible monomial.
#pragma once

#include <optional>
#include <random>

#include "elimination.hpp"
#include "monomial_table.hpp"

namespace polyroots {

// The terms fall in the monomial order.
struct ModularPolynomial {
    std::vector<MonomialTable::Id> monomials;
    std::vector<Residue> values;

    MonomialTable::Id lead() const { return monomials[0]; }
};

class MacaulayMatrix {
  public:
    using Id = MonomialTable::Id;

    MacaulayMatrix(MonomialTable& table, Residue prime, size_t most_bytes, Meter& meter)
        : table_(table), prime_(prime), most_bytes_(most_bytes), meter_(meter) {}

    // A row to be reduced. The polynomial must outlive the matrix.
    void add_row(const ModularPolynomial& polynomial, std::optional<Id> lead = std::nullopt) {
        rows_.push_back(multiple(polynomial, lead));
    }

    // The multiple of a monic polynomial that leads with this monomial.
    void add_pivot(const ModularPolynomial& polynomial, Id lead) {
        SparseRow row = multiple(polynomial, lead);
        pivots_[row.columns[0]] = std::move(row);
    }

    // Faugère's symbolic preprocessing. Then the columns are put in falling order.
    void close(const std::vector<const ModularPolynomial*>& divisors) {
        for (size_t column = 0; column < monomials_.size(); ++column) {
            if (!pivots_[column].columns.empty()) continue;
            const Id monomial = monomials_[column];
            const auto divisor = std::find_if(divisors.begin(), divisors.end(), [&](auto* own) {
                return table_.divides(own->lead(), monomial);
            });
            meter_.count(300 + 4 * (divisor - divisors.begin()));
            if (divisor != divisors.end()) add_pivot(**divisor, monomial);
        }
        sort_columns();
    }

    // Their monomials, and a row of coefficients for each.
    std::pair<std::vector<Id>, std::vector<int64_t>> remainders() {
        require_memory(entries_ + 4 * rows_.size() * free_.size());
        std::vector<Id> monomials;
        for (uint32_t column : free_) monomials.push_back(monomials_[column]);
        std::vector<int64_t> table;
        each_remainder([&](const auto& row) { table.insert(table.end(), row.begin(), row.end()); });
        return {std::move(monomials), std::move(table)};
    }

    // The remainders' reduced echelon form, and the first rows that span it.
    std::vector<ModularPolynomial> echelon(std::vector<size_t>& spanning) {
        Echelon span(free_.size(), prime_);
        size_t number = 0;
        each_remainder([&](const std::vector<Residue>& row) {
            if (span.add(row, meter_)) spanning.push_back(number);
            ++number;
        });
        return members(span);
    }

    // The same from random combinations of the rows, so that few are reduced to zero. It stops at
    // the second that adds nothing, which by chance is too early once in prime² times.
    std::vector<ModularPolynomial> echelon(std::mt19937_64& random) {
        Echelon span(free_.size(), prime_);
        Lanes lanes(monomials_.size(), prime_);
        for (int idle = 0; idle < 2;) {
            lanes.clear();
            for (const SparseRow& row : rows_) {
                Residue factors[Lanes::kCount];
                for (Residue& factor : factors) factor = random() % prime_;
                lanes.subtract(factors, row);
                meter_.count(80 + 4 * row.columns.size());
            }
            lanes.reduce(pivots_, meter_);
            for (int lane = 0; lane < Lanes::kCount && idle < 2; ++lane)
                idle += !span.add(free_part(lanes, lane), meter_);
        }
        return members(span);
    }

  private:
    static constexpr uint32_t kAbsent = ~uint32_t{0};
    MonomialTable& table_;
    Residue prime_;
    size_t most_bytes_, entries_ = 0;
    Meter& meter_;
    std::vector<Id> monomials_;               // by column
    std::vector<uint32_t> column_of_, free_;  // `free_` are the columns with no pivot
    std::vector<SparseRow> rows_, pivots_;

    SparseRow multiple(const ModularPolynomial& polynomial, std::optional<Id> lead) {
        SparseRow row{{}, polynomial.values.data()};
        row.columns.reserve(polynomial.monomials.size());
        const Id factor = lead ? table_.quotient(*lead, polynomial.lead()) : 0;
        for (Id own : polynomial.monomials) {
            const Id monomial = lead ? table_.product(own, factor) : own;
            if (monomial >= column_of_.size()) column_of_.resize(2 * table_.size(), kAbsent);
            if (column_of_[monomial] == kAbsent) {
                column_of_[monomial] = monomials_.size();
                monomials_.push_back(monomial), pivots_.emplace_back();
            }
            row.columns.push_back(column_of_[monomial]);
        }
        require_memory(entries_ += row.columns.size());
        meter_.count(150 + 30 * row.columns.size());
        return row;
    }

    void require_memory(size_t entries) const {
        if (4 * entries + 128 * monomials_.size() + 2 * table_.bytes() > most_bytes_)
            throw std::bad_alloc();
    }

    void sort_columns() {
        std::vector<Id> sorted = monomials_;
        std::sort(sorted.begin(), sorted.end(), [&](Id a, Id b) { return table_.greater(a, b); });
        std::vector<uint32_t> moved(sorted.size());
        std::vector<SparseRow> pivots(sorted.size());
        for (size_t column = 0; column < sorted.size(); ++column) {
            moved[column_of_[sorted[column]]] = column;
            pivots[column] = std::move(pivots_[column_of_[sorted[column]]]);
            if (pivots[column].columns.empty()) free_.push_back(column);
        }
        for (auto* part : {&pivots, &rows_})
            for (SparseRow& row : *part) {
                for (uint32_t& column : row.columns) column = moved[column];
                meter_.count(row.columns.size());
            }
        monomials_ = std::move(sorted), pivots_ = std::move(pivots);
        require_memory(entries_ + 3 * std::min(rows_.size(), free_.size()) * free_.size());
    }

    std::vector<Residue> free_part(const Lanes& lanes, int lane) const {
        std::vector<Residue> row(free_.size());
        for (size_t k = 0; k < free_.size(); ++k) row[k] = lanes.at(free_[k], lane);
        meter_.count(5 * free_.size());
        return row;
    }

    template <class Take>
    void each_remainder(Take take) {
        Lanes lanes(monomials_.size(), prime_);
        for (size_t first = 0; first < rows_.size(); first += Lanes::kCount) {
            const int count = std::min<size_t>(Lanes::kCount, rows_.size() - first);
            lanes.clear();
            for (int lane = 0; lane < count; ++lane) lanes.set(lane, rows_[first + lane]);
            lanes.reduce(pivots_, meter_);
            for (int lane = 0; lane < count; ++lane) take(free_part(lanes, lane));
        }
    }

    ModularPolynomial sparse(const std::vector<Residue>& row) const {
        ModularPolynomial polynomial;
        for (size_t k = 0; k < row.size(); ++k)
            if (row[k]) {
                polynomial.monomials.push_back(monomials_[free_[k]]);
                polynomial.values.push_back(row[k]);
            }
        return polynomial;
    }

    std::vector<ModularPolynomial> members(Echelon& span) {
        std::vector<ModularPolynomial> found;
        for (const auto& row : span.reduced(meter_))
            if (!row.empty()) found.push_back(sparse(row));
        return found;
    }
};

}  // namespace polyroots
