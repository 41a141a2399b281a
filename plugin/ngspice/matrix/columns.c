/* Sparse's linked lists, walked once into compressed columns with a pointer to each value. */
#include "matrix/sparse.h"

static int by_address(const void* left, const void* right) {
    const uintptr_t first = (uintptr_t)((const Place*)left)->value;
    const uintptr_t second = (uintptr_t)((const Place*)right)->value;
    return (first > second) - (first < second);
}

Columns list_columns(const Sparse* matrix, const CKTnode* nodes) {
    const int size = matrix->Size;
    Columns columns = {.size = size,
                       .originals = matrix->Originals,
                       .start = TMALLOC(int, size + 1),
                       .rows = TMALLOC(int, matrix->Elements + 1),
                       .places = TMALLOC(Place, matrix->Elements + 1),
                       .numbers = TMALLOC(int, size),
                       .is_voltage = TMALLOC(uint8_t, size)};
    int* rows = TMALLOC(int, size + 1);
    for (int number = 1, k = 0; number <= matrix->ExtSize; ++number) {
        if (matrix->ExtToIntRowMap[number] > 0) {
            rows[matrix->ExtToIntRowMap[number]] = k;
            columns.numbers[k++] = number;
        }
    }
    for (const CKTnode* node = nodes; node; node = node->next) {
        if (node->number > 0 && node->number <= matrix->ExtSize && matrix->ExtToIntRowMap[node->number] > 0) {
            columns.is_voltage[rows[matrix->ExtToIntRowMap[node->number]]] = node->type == SP_VOLTAGE;
        }
    }
    int count = 0;
    for (int k = 0; k < size; ++k) {
        const int column = matrix->ExtToIntColMap[columns.numbers[k]];
        for (ElementPtr entry = matrix->FirstInCol[column]; entry; entry = entry->NextInCol) {
            columns.rows[count] = rows[entry->Row];
            columns.places[count] = (Place){&entry->Real, count};
            ++count;
        }
        columns.start[k + 1] = count;
    }
    tfree(rows);
    qsort(columns.places, (size_t)count, sizeof(Place), by_address);
    return columns;
}

int lists_all(const Columns* columns, const Sparse* matrix) {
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
    for (const Place* place = columns->places; place < columns->places + count; ++place) {
        double* value = columns->values + parts * (size_t)place->position;
        has_changed |= value[0] != place->value[0];
        value[0] = place->value[0];
        if (is_complex) {
            has_changed |= value[1] != place->value[1];
            value[1] = place->value[1];
        }
    }
    return has_changed;
}

void clear_places(const Columns* columns) {
    for (int k = 0; k < columns->start[columns->size]; ++k) {
        columns->places[k].value[0] = columns->places[k].value[1] = 0;
    }
}

void free_columns(Columns* columns) {
    tfree(columns->start);
    tfree(columns->rows);
    tfree(columns->places);
    tfree(columns->numbers);
    tfree(columns->is_voltage);
    tfree(columns->values);
}
