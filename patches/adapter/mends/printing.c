/* The numbers of `print`, and of `show`, with which a batch run with .op lists every device. printf would take ten
 * times as long over them as mexp over the run. These serve every method, and write what it would. */
#include "base/base.h"

#include "base/format.h"

/* A row of real vectors that all reach so far. As in printnum, a minus sign takes the place of a digit. */
int mexp_prints_row(int index, const struct dvec* first, const struct dvec* end) {
    enum { USUAL_DIGITS = 6, ROOM = 4096 };
    const int digits = cp_numdgt > 1 ? cp_numdgt : USUAL_DIGITS;
    char row[ROOM];
    char* next = row + format_index(row, index);
    for (const struct dvec* vector = first; vector && vector != end; vector = vector->v_link2) {
        if (!isreal(vector) || vector->v_length <= index || digits > row + ROOM - next - 2 * NUMBER_ROOM) {
            return 0;
        }
        const double value = vector->v_realdata[index];
        *next++ = '\t';
        next += format_scientific(next, value, value < 0 ? digits - 1 : digits);
    }
    memcpy(next, "\t\n", sizeof "\t\n");
    out_send(row);
    return 1;
}

/* As fprintf(cp_out, " % *.6g", width, value) does. */
void mexp_list_number(int width, double value) {
    enum { WIDEST = 63 };
    if (width <= NUMBER_ROOM || width >= WIDEST) {
        fprintf(cp_out, " % *.6g", width, value);
        return;
    }
    char number[NUMBER_ROOM];
    const size_t length = format_number(number, value);
    char field[WIDEST + 1] = "";
    memset(field, ' ', (size_t)width + 1);
    memcpy(field + width + 1 - length, number, length);
    fputs(field, cp_out);
}
