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

/* So many blanks, and then as fprintf(cp_out, "%*.*s", width, width, text) does. */
void mexp_list_text(int gap, int width, const char* text) {
    enum { ROOM = 64 };
    if (gap + width >= ROOM) {
        fprintf(cp_out, "%*.*s", gap + width, width, text);
        return;
    }
    const size_t length = strnlen(text, (size_t)width);
    const size_t blanks = (size_t)(gap + width) - length;
    char field[ROOM] = "";
    memset(field, ' ', blanks);
    memcpy(field + blanks, text, length);
    fputs(field, cp_out);
}

/* As fprintf(cp_out, " % *.6g", width, value) does. */
void mexp_list_number(int width, double value) {
    if (width <= NUMBER_ROOM) {
        fprintf(cp_out, " % *.6g", width, value);
        return;
    }
    char number[NUMBER_ROOM + 1];
    number[format_number(number, value)] = '\0';
    mexp_list_text(1, width, number);
}
