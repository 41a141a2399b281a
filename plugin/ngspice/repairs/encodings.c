/* Decks as other programs save them: in UTF-16 or UTF-32, with a byte-order mark, or with CR for a line's end.
 * ngspice reads UTF-8 and LF alone, so such a file is swapped for a copy in those. This serves every method. */
#include "repairs/encodings.h"

#include <iconv.h>
#include <sys/stat.h>

/* A file is judged by so many of its first bytes. */
enum { HEAD_SIZE = 1 << 16 };

static const char utf8_mark[] = "\xEF\xBB\xBF";

static int starts_with(const char* text, size_t size, const char* mark, size_t mark_size) {
    return size >= mark_size && memcmp(text, mark, mark_size) == 0;
}

/* Null for UTF-8 and the code pages. Without a mark, the zeros of a deck's ASCII characters show the encoding. */
static const char* wide_encoding(const char* head, size_t size) {
    size_t zeros[4] = {0};
    for (size_t i = 0; i < size; ++i) {
        zeros[i % 4] += head[i] == 0;
    }
    const size_t many = size / 8 + 1;
    const int has_empty_middles = zeros[1] >= many && zeros[2] >= many;
    if (has_empty_middles && (zeros[0] >= many) != (zeros[3] >= many)) {
        return zeros[3] >= many ? "UTF-32LE" : "UTF-32BE";
    }
    if (starts_with(head, size, "\xFF\xFE", 2) || (zeros[1] >= many && zeros[3] >= many && zeros[0] < many)) {
        return "UTF-16LE";
    }
    if (starts_with(head, size, "\xFE\xFF", 2) || (zeros[0] >= many && zeros[2] >= many && zeros[1] < many)) {
        return "UTF-16BE";
    }
    return NULL;
}

static int is_lone_return(const char* text, size_t size, size_t i) {
    return text[i] == '\r' && (i + 1 == size || (text[i + 1] != '\n' && text[i + 1] != '\r'));
}

/* A stray CR among LFs is no line's end: ngspice drops it. */
static int ends_lines_with_returns(const char* text, size_t size) {
    ptrdiff_t lead = 0;
    for (size_t i = 0; i < MIN(size, HEAD_SIZE); ++i) {
        lead += is_lone_return(text, size, i) - (text[i] == '\n');
    }
    return lead > 0;
}

static char* describe_trouble(FILE* file, const char* trouble, const char* encoding) {
    char* link = tprintf("/proc/self/fd/%d", fileno(file));
    char* path = realpath(link, NULL);
    char* fault =
        tprintf("%s %s %s; save it as UTF-8 with LF or CR LF line ends", path ? path : "the input", trouble, encoding);
    free(path);
    tfree(link);
    return fault;
}

/* Replaces the text and its size. Returns 0 if it is not valid in that encoding. */
static int convert_to_utf8(char** text, size_t* size, const char* encoding) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        return 0;
    }
    size_t room = 2 * *size;
    char* converted = TMALLOC(char, room);
    char* from = *text;
    char* to = converted;
    const int is_valid = iconv(converter, &from, size, &to, &room) != (size_t)-1;
    iconv_close(converter);
    tfree(*text);
    *text = converted;
    *size = (size_t)(to - converted);
    return is_valid;
}

/* The stream stays the same, since its owner closes it. */
static int replace_contents(FILE* file, const char* text, size_t size) {
    FILE* copy = tmpfile();
    const int done = copy && fwrite(text, 1, size, copy) == size && fflush(copy) == 0 && fflush(file) == 0 &&
                     dup2(fileno(copy), fileno(file)) >= 0 && fseek(file, 0, SEEK_SET) == 0;
    if (copy) {
        fclose(copy);
    }
    return done;
}

/* Null if the file is shorter. */
static char* read_first(FILE* file, size_t size) {
    char* text = TMALLOC(char, size);
    for (size_t done = 0; done < size;) {
        const ssize_t count = pread(fileno(file), text + done, size - done, (off_t)done);
        if (count <= 0) {
            tfree(text);
            break;
        }
        done += (size_t)count;
    }
    return text;
}

static char* rewrite(FILE* file, size_t size, const char* encoding) {
    const char* form = encoding ? encoding : "a byte-order mark or CR line ends";
    char* text = read_first(file, size);
    if (!text || (encoding && !convert_to_utf8(&text, &size, encoding))) {
        tfree(text);
        return describe_trouble(file, "cannot be read as", form);
    }
    const int has_returns = ends_lines_with_returns(text, size);
    for (size_t i = 0; has_returns && i < size; ++i) {
        text[i] = is_lone_return(text, size, i) ? '\n' : text[i];
    }
    const size_t mark = starts_with(text, size, utf8_mark, strlen(utf8_mark)) ? strlen(utf8_mark) : 0;
    const int done = replace_contents(file, text + mark, size - mark);
    tfree(text);
    return done ? NULL : describe_trouble(file, "needs a temporary copy, which cannot be written, for", form);
}

/* Returns the size of a file that ngspice cannot read as it is, and else 0. A pipe is left alone here. ngspice copies
 * it into a file, which comes here in its turn. */
static size_t foreign_size(FILE* file, const char** encoding) {
    struct stat status;
    if (!file || fstat(fileno(file), &status) != 0 || !S_ISREG(status.st_mode) || ftell(file) != 0) {
        return 0;
    }
    const size_t size = MIN((size_t)status.st_size, HEAD_SIZE);
    char* head = read_first(file, size);
    if (!head) {
        return 0;
    }
    *encoding = wide_encoding(head, size);
    const int is_foreign =
        *encoding || starts_with(head, size, utf8_mark, strlen(utf8_mark)) || ends_lines_with_returns(head, size);
    tfree(head);
    return is_foreign ? (size_t)status.st_size : 0;
}

char* decode(FILE* file) {
    const char* encoding = NULL;
    const size_t size = foreign_size(file, &encoding);
    return size ? rewrite(file, size, encoding) : NULL;
}

void mexp_decode(void* stream) {
    char* fault = decode(stream);
    if (fault) {
        fprintf(stderr, "Error: %s\n", fault);
        tfree(fault);
        controlled_exit(EXIT_FAILURE);
    }
}
