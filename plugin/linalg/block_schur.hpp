#pragma once

#include <optional>
#include <vector>

#include "support/matrix.hpp"

namespace mexp {

/// Takes a real Hessenberg matrix apart as H = Σ X T Y, one triangular block T at a time (Bavely and Stewart, 1979).
/// Eigenvalues stay together in a block where their eigenvectors would be nearly parallel.
class BlockSchur {
public:
    struct Part {
        ComplexMatrix triangle;  ///< T
        ComplexMatrix shapes;    ///< X
        ComplexVector weights;   ///< Y e1
    };

    /// Empty if the matrix is not finite or the QR iteration fails.
    static std::optional<BlockSchur> of(const Matrix& hessenberg);

    /// The eigenvalues not yet split off. A real one's imaginary part is exactly 0, and pairs are exactly conjugate.
    [[nodiscard]] auto remaining() const { return triangle_.diagonal().tail(triangle_.rows() - done_); }

    /// The leading corner of what remains.
    [[nodiscard]] auto leading(Index size) const { return triangle_.block(done_, done_, size, size); }

    /// Reorders what remains, bringing eigenvalue `from` forward to place `to`.
    void bringForward(Index from, Index to);

    /// Splits off the first `size` remaining eigenvalues, however ill-conditioned that is.
    Part splitOff(Index size);

    /// Splits off the first remaining eigenvalue, with as many of its neighbours as a well-conditioned split needs.
    Part splitOffNext();

private:
    BlockSchur(const Matrix& quasiTriangle, const Matrix& vectors);
    void rotate(Index first, Complex top, Complex bottom);
    bool decouple(Index size, double bound);
    Part take(Index size);

    ComplexMatrix triangle_;
    ComplexMatrix vectors_;
    ComplexVector weights_;
    ComplexMatrix coupling_;
    Index done_ = 0;
};

}  // namespace mexp
