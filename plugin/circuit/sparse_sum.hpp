#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <vector>

#include "mexp/error.hpp"
#include "support/matrix.hpp"

namespace mexp {

/// The sum of the entries that stampAll(add) gives by add(row, column, value). Both count from 1, and an entry with
/// a 0 in either is dropped, as are sums of 0.
/// stampAll runs twice, to count and to fill. With the diagonal summed in place, that takes under half the memory
/// of a list of triplets.
template <typename StampAll>
[[nodiscard]] SparseMatrix sumStamps(Index rows, Index columns, StampAll stampAll) {
    struct Entry {
        int row;
        double value;
    };

    // Column c's entries will lie in [start[c], start[c + 1]); while they are filled, start[c + 1] is its cursor.
    std::vector<double> diagonal(columns, 0.0);
    std::vector<std::size_t> start(columns + 2, 0);
    stampAll([&](int row, int column, double value) {
        if (row == 0 || column == 0 || value == 0) {
            return;
        }
        if (row == column) {
            diagonal[column - 1] += value;
        } else {
            ++start[column + 1];
        }
    });
    for (Index column = 0; column < columns; ++column) {
        start[column + 2] += start[column + 1] + (diagonal[column] != 0 ? 1 : 0);
    }
    if (start.back() > static_cast<std::size_t>(std::numeric_limits<int>::max())) {
        throw Error("the circuit's matrix has more than 2^31 entries");
    }

    std::vector<Entry> entries(start.back());
    for (int column = 0; column < columns; ++column) {
        if (diagonal[column] != 0) {
            entries[start[column + 1]++] = {column, diagonal[column]};
        }
    }
    stampAll([&](int row, int column, double value) {
        if (row != 0 && column != 0 && value != 0 && row != column) {
            entries[start[column]++] = {row - 1, value};
        }
    });

    SparseMatrix matrix(rows, columns);
    matrix.resizeNonZeros(std::ssize(entries));
    int kept = 0;
    for (Index column = 0; column < columns; ++column) {
        Entry* entry = entries.data() + start[column];
        Entry* const end = entries.data() + start[column + 1];
        // Ordering by value too makes an entry and its mirror image sum alike, so symmetry is exact.
        std::sort(entry, end, [](const Entry& left, const Entry& right) {
            return left.row != right.row ? left.row < right.row : left.value < right.value;
        });
        while (entry != end) {
            const int row = entry->row;
            double sum = 0;
            for (; entry != end && entry->row == row; ++entry) {
                sum += entry->value;
            }
            if (sum != 0) {
                matrix.innerIndexPtr()[kept] = row;
                matrix.valuePtr()[kept++] = sum;
            }
        }
        matrix.outerIndexPtr()[column + 1] = kept;
    }
    matrix.resizeNonZeros(kept);
    return matrix;
}

}  // namespace mexp
