/* Sparse walks a column from its top for each entry that a device asks for, which is quadratic in a node's degree.
 * Here a long column keeps some of its entries as bookmarks. This serves every method: the matrix is the same. */
#include "matrix/sparse.h"

/* A walk leaves a bookmark after so many entries. */
enum { LONGEST_WALK = 16 };

typedef struct {
    ElementPtr* list; /* by rising row */
    size_t count;
} Bookmarks;

/* Those of the matrix that was last built on, by column. */
static const Sparse* marked;
static Bookmarks* bookmarks;
static int marked_columns;

void forget_entries(const Sparse* matrix) {
    if (matrix != marked) {
        return;
    }
    for (int column = 0; column < marked_columns; ++column) {
        tfree(bookmarks[column].list);
    }
    tfree(bookmarks);
    marked = NULL;
    marked_columns = 0;
}

static void add_bookmark(const Sparse* matrix, int column, size_t position, ElementPtr entry) {
    if (matrix != marked) {
        forget_entries(marked);
        marked = matrix;
    }
    if (column >= marked_columns) {
        bookmarks = TREALLOC(Bookmarks, bookmarks, 2 * column);
        memset(bookmarks + marked_columns, 0, (size_t)(2 * column - marked_columns) * sizeof(Bookmarks));
        marked_columns = 2 * column;
    }
    Bookmarks* marks = &bookmarks[column];
    if (is_full(marks->count)) {
        marks->list = TREALLOC(ElementPtr, marks->list, 2 * marks->count + 1);
    }
    memmove(marks->list + position + 1, marks->list + position, (marks->count++ - position) * sizeof(ElementPtr));
    marks->list[position] = entry;
}

static size_t bookmarks_above(const Sparse* matrix, int row, int column) {
    size_t low = 0;
    size_t high = matrix == marked && column < marked_columns ? bookmarks[column].count : 0;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (bookmarks[column].list[middle]->Row < row) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

/* Sparse numbers the unknowns as it first hears of them. */
static int own_number(Sparse* matrix, int number) {
    if (number > matrix->ExtSize || matrix->ExtToIntRowMap[number] < 0) {
        spFindElement(matrix, number, number);
    }
    return matrix->ExtToIntRowMap[number];
}

double* mexp_matrix_entry(Sparse* matrix, int row, int column) {
    if (mexp_skips_matrix) {
        return spGetElement(matrix, 0, 0);
    }
    /* Pivoting moves the entries. */
    if (row <= 0 || column <= 0 || row == column || matrix->Reordered || matrix->RowsLinked) {
        return spGetElement(matrix, row, column);
    }
    row = own_number(matrix, row);
    column = own_number(matrix, column);
    size_t above = bookmarks_above(matrix, row, column);
    ElementPtr* link = above ? &bookmarks[column].list[above - 1]->NextInCol : &matrix->FirstInCol[column];
    for (int walked = 1; *link && (*link)->Row < row; link = &(*link)->NextInCol, ++walked) {
        if (walked % LONGEST_WALK == 0) {
            add_bookmark(matrix, column, above++, *link);
        }
    }
    return (double*)spcFindElementInCol(matrix, link, row, column, YES);
}
