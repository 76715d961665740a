// Gröbner bases modulo a prime.
#include <nanobind/stl/function.h>

#include "bindings.hpp"
#include "groebner.hpp"
#include "krylov.hpp"

using namespace polyroots;

namespace {

using Terms = std::pair<Array<const int64_t, 2>, Array<const int64_t, 1>>;  // exponents, values
using Packed = std::pair<nb::bytes, nb::bytes>;

// The monomials must differ. They may come in any order, and their values may be zero.
ModularPolynomial unpack(GroebnerBasis& basis, const Terms& terms) {
    const auto& [exponents, values] = terms;
    require_shape(exponents, {values.shape(0), size_t(basis.table.variables)});
    std::vector<std::pair<MonomialTable::Id, Residue>> sorted;
    for (size_t k = 0; k < values.shape(0); ++k) {
        if (values(k) < 0 || values(k) >= basis.prime)
            throw std::invalid_argument("a value is no residue");
        const int64_t* row = exponents.data() + k * basis.table.variables;
        if (values(k))
            sorted.emplace_back(basis.table.of([&](int i) { return row[i]; }), values(k));
    }
    std::sort(sorted.begin(), sorted.end(),
              [&](auto a, auto b) { return basis.table.greater(a.first, b.first); });
    ModularPolynomial polynomial;
    for (const auto& [monomial, value] : sorted)
        polynomial.monomials.push_back(monomial), polynomial.values.push_back(value);
    return polynomial;
}

nb::bytes bytes_of(const std::vector<int64_t>& numbers) {
    return nb::bytes(numbers.data(), numbers.size() * sizeof(int64_t));
}

nb::bytes pack(const MonomialTable& table, const std::vector<MonomialTable::Id>& monomials) {
    std::vector<int64_t> exponents;
    for (auto id : monomials)
        exponents.insert(exponents.end(), table.exponents(id),
                         table.exponents(id) + table.variables);
    return bytes_of(exponents);
}

Packed pack(const MonomialTable& table, const ModularPolynomial& polynomial) {
    return {pack(table, polynomial.monomials),
            bytes_of({polynomial.values.begin(), polynomial.values.end()})};
}

void construct(GroebnerBasis* place, int variables, Residue prime, size_t most_bytes) {
    if (variables < 1 || prime < 2 || prime >= 1u << 31)
        throw std::invalid_argument("the ring is out of range");
    new (place) GroebnerBasis(variables, prime, most_bytes);
}

using Listener = std::function<void(double)>;

std::pair<std::vector<GroebnerBasis::Source>, nb::bytes> advance(GroebnerBasis& basis, bool traced,
                                                                 Listener spend) {
    Meter meter(std::move(spend));
    const size_t before = basis.member_count();
    auto sources = basis.advance(traced, meter);
    std::vector<MonomialTable::Id> leads;
    for (size_t k = before; k < basis.member_count(); ++k) leads.push_back(basis.lead(k));
    meter.report();
    return {std::move(sources), pack(basis.table, leads)};
}

Packed remainders(GroebnerBasis& basis, const std::vector<Terms>& polynomials, Listener spend) {
    Meter meter(std::move(spend));
    std::vector<ModularPolynomial> given;
    for (const Terms& terms : polynomials) given.push_back(unpack(basis, terms));
    const auto [monomials, table] = basis.remainders(given, meter);
    meter.report();
    return {pack(basis.table, monomials), bytes_of(table)};
}

void construct_krylov(Krylov* place, Array<const int64_t, 2> matrix, Residue prime) {
    const size_t size = matrix.shape(0);
    require_shape(matrix, {size, size});
    if (!size || prime < 2 || prime >= 1u << 31)
        throw std::invalid_argument("the matrix is out of range");
    new (place) Krylov({matrix.data(), matrix.data() + size * size}, size, prime);
}

// A method of one row and a meter, whose work is told to a listener.
template <auto kMethod, bool kIsVector = true>
auto metered(Krylov& krylov, const Krylov::Row& row, Listener spend) {
    if (kIsVector && row.size() != krylov.size())
        throw std::invalid_argument("a vector has the wrong length");
    Meter meter(std::move(spend));
    auto result = (krylov.*kMethod)(row, meter);
    meter.report();
    return result;
}

int add_rows(Echelon& span, Array<const int64_t, 2> rows, Listener spend) {
    require_shape(rows, {rows.shape(0), span.columns()});
    Meter meter(std::move(spend));
    int added = 0;
    for (const int64_t* row = rows.data(); row < rows.data() + rows.size(); row += span.columns())
        added += span.add({row, row + span.columns()}, meter);
    meter.report();
    return added;
}

nb::bytes reduced_rows(Echelon& span, Listener spend) {
    Meter meter(std::move(spend));
    std::vector<int64_t> table;
    for (const auto& row : span.reduced(meter)) table.insert(table.end(), row.begin(), row.end());
    meter.report();
    return bytes_of(table);
}

std::vector<Packed> members(const GroebnerBasis& basis) {
    std::vector<Packed> found;
    for (const auto* member : basis.divisors()) found.push_back(pack(basis.table, *member));
    return found;
}

}  // namespace

NB_MODULE(modular, module) {
    nb::class_<Echelon>(module, "Echelon")
        .def(nb::init<size_t, Residue>())
        .def("add", &add_rows)
        .def("reduced", &reduced_rows);
    nb::class_<Krylov>(module, "Krylov")
        .def("__init__", &construct_krylov)
        .def("finished", &Krylov::finished)
        .def("forget", &Krylov::forget)
        .def("unspanned", &Krylov::unspanned)
        .def("follow", &metered<&Krylov::follow>)
        .def("polynomial_for", &metered<&Krylov::polynomial_for>)
        .def("first_times", &metered<&Krylov::first_times, false>);
    nb::class_<GroebnerBasis>(module, "Basis")
        .def("__init__", &construct)
        .def("add_generator", [](GroebnerBasis& basis,
                                 const Terms& terms) { basis.add_generator(unpack(basis, terms)); })
        .def("add_known", [](GroebnerBasis& basis,
                             const Terms& terms) { basis.add_known(unpack(basis, terms)); })
        .def("finished", &GroebnerBasis::finished)
        .def("advance", &advance)
        .def("remainders", &remainders)
        .def("members", &members);
}
