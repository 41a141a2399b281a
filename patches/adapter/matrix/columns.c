/* Sparse's linked lists, walked once into compressed columns with a pointer to each value. */
#include "matrix/sparse.h"

Columns list_columns(const SMPmatrix* matrix) {
    const int size = matrix->Size;
    Columns columns = {.size = size,
                       .originals = matrix->Originals,
                       .start = TMALLOC(int, size + 1),
                       .rows = TMALLOC(int, matrix->Elements + 1),
                       .places = TMALLOC(double*, matrix->Elements + 1),
                       .row_numbers = TMALLOC(int, size),
                       .column_numbers = TMALLOC(int, size)};
    int count = 0;
    for (int k = 0; k < size; ++k) {
        for (ElementPtr entry = matrix->FirstInCol[k + 1]; entry; entry = entry->NextInCol) {
            columns.rows[count] = entry->Row - 1;
            columns.places[count++] = &entry->Real;
        }
        columns.start[k + 1] = count;
        columns.row_numbers[k] = matrix->IntToExtRowMap[k + 1];
        columns.column_numbers[k] = matrix->IntToExtColMap[k + 1];
    }
    return columns;
}

int lists_all(const Columns* columns, const SMPmatrix* matrix) {
    return columns->start && columns->originals == matrix->Originals && columns->size == matrix->Size;
}

int gather_values(Columns* columns, int is_complex) {
    const size_t count = (size_t)columns->start[columns->size];
    const size_t parts = is_complex ? 2 : 1;
    int has_changed = !columns->values || is_complex != columns->is_complex;
    if (has_changed) {
        tfree(columns->values);
        columns->values = TMALLOC(double, parts* count + 1);
        columns->is_complex = is_complex;
    }
    for (size_t part = 0; part < parts; ++part) {
        double* value = columns->values + part;
        for (size_t k = 0; k < count; ++k, value += parts) {
            const double loaded = columns->places[k][part];
            has_changed |= *value != loaded;
            *value = loaded;
        }
    }
    return has_changed;
}

void clear_places(const Columns* columns) {
    for (int k = 0; k < columns->start[columns->size]; ++k) {
        columns->places[k][0] = columns->places[k][1] = 0;
    }
}

void free_columns(Columns* columns) {
    tfree(columns->start);
    tfree(columns->rows);
    tfree(columns->places);
    tfree(columns->row_numbers);
    tfree(columns->column_numbers);
    tfree(columns->values);
}
