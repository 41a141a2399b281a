/* The numbers of `show`, with which a batch run with .op lists every device. */
#include "base/base.h"

#include "base/format.h"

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
