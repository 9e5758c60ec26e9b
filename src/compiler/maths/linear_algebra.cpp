#include "compiler/maths/linear_algebra.hpp"

#include <cmath>

namespace baton::compiler::maths {
namespace {

using ir::Op;

Expr dot(const Exprs& a, const Exprs& b) {
    return multiply(a, b, a.size())[0];
}

Exprs scale(Exprs vector, Expr factor) {
    for (Expr& component : vector) {
        component = component * factor;
    }
    return vector;
}

size_t sideOf(const Exprs& matrix) {
    return static_cast<size_t>(std::sqrt(matrix.size()));
}

// The determinant without one column and one row. The builder shares the repeated products.
Expr minorOf(const Exprs& matrix, size_t column, size_t row) {
    const size_t side = sideOf(matrix);
    Exprs rest;
    for (size_t i = 0; i < matrix.size(); ++i) {
        if (i / side != column && i % side != row) {
            rest.push_back(matrix[i]);
        }
    }
    return determinant(rest);
}

}  // namespace

Exprs multiply(const Exprs& left, const Exprs& right, size_t inner) {
    const size_t rows = left.size() / inner;
    Exprs product;
    for (size_t column = 0; column < right.size() / inner; ++column) {
        for (size_t row = 0; row < rows; ++row) {
            Expr sum = left[row] * right[column * inner];
            for (size_t k = 1; k < inner; ++k) {
                sum = left[k * rows + row] * right[column * inner + k] + sum;
            }
            product.push_back(sum);
        }
    }
    return product;
}

Exprs transpose(const Exprs& matrix, size_t rows) {
    Exprs transposed;
    for (size_t row = 0; row < rows; ++row) {
        for (size_t i = row; i < matrix.size(); i += rows) {
            transposed.push_back(matrix[i]);
        }
    }
    return transposed;
}

Expr determinant(const Exprs& matrix) {
    if (matrix.size() == 1) {
        return matrix[0];
    }

    Expr sum = matrix.at(0) * minorOf(matrix, 0, 0);
    for (size_t row = 1; row < sideOf(matrix); ++row) {
        const Expr term = matrix[row] * minorOf(matrix, 0, row);
        sum = row % 2 == 0 ? sum + term : sum - term;
    }
    return sum;
}

Exprs inverse(const Exprs& matrix) {
    const size_t side = sideOf(matrix);
    const Expr divisor = determinant(matrix);

    Exprs result;
    for (size_t column = 0; column < side; ++column) {
        for (size_t row = 0; row < side; ++row) {
            const Expr cofactor = minorOf(matrix, row, column);
            result.push_back(((row + column) % 2 == 0 ? cofactor : -cofactor) / divisor);
        }
    }
    return result;
}

Exprs subtract(const Exprs& a, const Exprs& b) {
    Exprs difference;
    for (size_t i = 0; i < a.size(); ++i) {
        difference.push_back(a[i] - b.at(i));
    }
    return difference;
}

Exprs cross(const Exprs& a, const Exprs& b) {
    const auto term = [&](size_t i, size_t j) { return a.at(i) * b.at(j) - b.at(i) * a.at(j); };
    return {term(1, 2), term(2, 0), term(0, 1)};
}

Expr length(const Exprs& vector) {
    return vector.size() == 1 ? vector[0].apply(Op::FAbs) : dot(vector, vector).apply(Op::Sqrt);
}

Exprs normalize(const Exprs& vector) {
    // A true square root, so that a vector along an axis gives exactly one.
    const Expr divisor = length(vector);
    Exprs unit = vector;
    for (Expr& component : unit) {
        component = component / divisor;
    }
    return unit;
}

Exprs faceForward(const Exprs& normal, const Exprs& incident, const Exprs& reference) {
    const Expr facesAway = dot(reference, incident) < 0;
    Exprs result;
    for (const Expr& component : normal) {
        result.push_back((-component).unless(facesAway, component));
    }
    return result;
}

Exprs reflect(const Exprs& incident, const Exprs& normal) {
    return subtract(incident, scale(normal, dot(normal, incident) * 2));
}

Exprs refract(const Exprs& incident, const Exprs& normal, Expr ratio) {
    const Expr eta = ratio.convert(Op::FloatConvert, incident.at(0).type());
    const Expr cosine = dot(normal, incident);
    const Expr one = eta.like(1);
    const Expr k = one - eta * eta * (one - cosine * cosine);

    Exprs result = subtract(scale(incident, eta), scale(normal, eta * cosine + k.apply(Op::Sqrt)));
    for (Expr& component : result) {
        component = component.unless(k < 0, 0);
    }
    return result;
}

}  // namespace baton::compiler::maths
