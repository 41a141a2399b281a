/* All that the patches call. The build includes this file ahead of each patched one, so it includes no other code.
 * A hook that returns nonzero has done the work, and ngspice skips its own. */
#ifndef MEXP_HOOKS_H
#define MEXP_HOOKS_H

#include "release_hooks.h"

struct CKTcircuit;
struct CKTnode;
struct GENinstance;
struct INPtables;
struct JOB;
struct MatrixFrame;
struct TSKtask;
struct card;
struct dbcomm;
struct dvec;
struct plot;
struct pnode;
struct runDesc;
struct save_info;
struct variable;
struct wordlist;
union IFvalue;

/* install.c */
void mexp_find_scripts(void);
void mexp_print_version(void);

/* circuits.c */
extern int mexp_is_in_use;
int mexp_select_method(struct CKTcircuit* ckt, const char* method);
int mexp_is_selected(struct CKTcircuit* ckt);
void mexp_note_reload(const struct CKTcircuit* ckt);
void mexp_end_load(int is_reload);

/* lifetime.c */
void mexp_forget(struct CKTcircuit* ckt);

/* options.c */
int mexp_names_solver(const char* name);
int mexp_parse_option(const char* name, char** rest);

/* setup.c */
extern int mexp_skips_matrix;
int mexp_setup(struct CKTcircuit* ckt, struct TSKtask* task);
int mexp_set_initial_conditions(struct CKTcircuit* ckt);
int mexp_defers(struct CKTcircuit* ckt, const struct JOB* job);

/* support.c */
extern int mexp_client_sets_steps;

/* choice.c: mexp-compare sets the flag, to give every method the solver that mexp would. */
extern int mexp_chooses_solver_by_size;
void mexp_note_variable(const struct variable* variable);

/* entries.c and solver.c: matrix/hooks.h puts these in the place of Sparse's own. */
double* mexp_matrix_entry(struct MatrixFrame* matrix, int row, int column);
void mexp_clear_matrix(struct MatrixFrame* matrix);
void mexp_preorder(struct MatrixFrame* matrix);
int mexp_order_and_factor(struct MatrixFrame* matrix, double relative, double absolute);
int mexp_factor(struct MatrixFrame* matrix);
int mexp_solves(struct MatrixFrame* matrix, double* real, double* imaginary, int transposed);
void mexp_destroy_matrix(struct MatrixFrame* matrix);
/* The first may load some device types into the clear matrix, and the second tells which. */
void mexp_load_sums(struct CKTcircuit* ckt);
int mexp_has_loaded(const struct CKTcircuit* ckt, int type);
/* The circuit's list, or a copy that is quicker to walk. */
struct CKTnode* mexp_tested_nodes(const struct CKTcircuit* ckt);

/* held_rows.c: the rows of the nodes with a .nodeset, or else with an .ic. */
void mexp_clear_held_rows(struct CKTcircuit* ckt, int of_nodesets);
int mexp_has_cleared_row(int number, int* has_currents);

/* analyses.c: the first and the third stand in for an analysis and for NIacIter. */
int mexp_analyse(int (*analyse)(struct CKTcircuit*, int), struct CKTcircuit* ckt, int restart);
int mexp_finds_dc(struct CKTcircuit* ckt);
int mexp_solve_frequency(struct CKTcircuit* ckt, struct runDesc* plot);
int mexp_writes_frequency(double frequency, struct runDesc* plot);
void mexp_recall_operating_point(struct CKTcircuit* ckt);
/* optran.c has this: how long ngspice's last resort for an operating point runs; 0 if it is off. */
double mexp_settling_time(void);

/* dispatch.c has the DCtran that ngspice calls, around this one of its own. `error` receives what that is to return. */
int mexp_stock_transient(struct CKTcircuit* ckt, int restart);
int mexp_start(struct CKTcircuit* ckt, int* error);
int mexp_resume(struct CKTcircuit* ckt, int* error);
int mexp_keeps_plot(const struct CKTcircuit* ckt);
int mexp_has_point(const struct CKTcircuit* ckt, double time);

/* stepping.c: the last three stand in for NIiter, CKTtrunc and CKTaccept. */
extern struct CKTnode* mexp_outer_nodes;
void mexp_load_blocks(struct CKTcircuit* ckt);
int mexp_start_blocks(struct CKTcircuit* ckt, int failed);
int mexp_iterate(struct CKTcircuit* ckt);
int mexp_truncate(struct CKTcircuit* ckt, double* step);
int mexp_accept(struct CKTcircuit* ckt);

/* last_point.c */
int mexp_ask(struct CKTcircuit* ckt, struct GENinstance* instance, int parameter, union IFvalue* value);
int mexp_lacks_solution(struct CKTcircuit* ckt);
int mexp_refuses_snapshot(struct CKTcircuit* ckt);

/* meters.c has the meters that code models call, around these. */
double mexp_stock_capacitance(void);
double mexp_stock_inductance(void);

/* interrupts.c */
void mexp_poll(void);

/* fresh_start.c */
int mexp_interpolates(const struct runDesc* plot, int is_resumed, int so_far);
int mexp_needs_header(void);
int mexp_keeps_last_point(const struct runDesc* plot, int is_resumed);

/* measures.c: each of the first five corrects what ngspice has measured, and returns 0. */
int mexp_refine_value(const char* name, double time, double* value);
int mexp_refine_crossing(const char* name, const char* other_name, double level, double* time);
int mexp_refine_peak(const char* name, double from, double to, int is_minimum, double* value, double* time);
int mexp_refine_mean(const char* name, double from, double to, double* value, double* end);
int mexp_refine_integral(const char* name, double from, double to, int is_rms, double* value);
struct Swap* mexp_open_window(const char* name, const char* other_name, double level, double start);
void mexp_undo_swaps(struct Swap* swaps);
int mexp_resample(const struct plot* plot, const struct dvec* vector, const double* times, double* values, int count);
void mexp_stock_fft(struct wordlist* words);
void mexp_stock_psd(struct wordlist* words);
void mexp_stock_spec(struct wordlist* words);

/* file_names.c: takes over a line of the deck, and returns it or another. */
char* mexp_keep_file_names(char* line);

/* identity.c: takes a FILE, or null. */
void mexp_note_input(void* stream);

/* raw_file.c: run/raw_hooks.h puts these in the place of fopen, fclose and unlink. */
void* mexp_open_raw(const char* name, const char* mode);
int mexp_close_raw(void* stream);
int mexp_remove_raw(const char* name);
/* The fopen of `wrdata`, whose file and an envelope must not replace each other. */
void* mexp_open_table(const char* name, const char* mode);

/* task.c has the CKTdoJob that ngspice calls, around this one of its own. */
int mexp_stock_task(struct CKTcircuit* ckt, int reset, struct TSKtask* task);

/* lines.cpp */
void mexp_translate_dialects(struct card* deck);

/* laplace.cpp: once functions are expanded, once parameters are, and at each new temperature. */
void mexp_brace_laplace(struct card* title);
void mexp_realize_laplace(struct card* title);
void mexp_heat_laplace(const struct card* deck, struct CKTcircuit* ckt, struct INPtables* names);
int mexp_takes_shunts(const struct CKTnode* node);

/* repeats.c: two more parameters of a current source, and the bytes that they take. */
enum { MEXP_PWL_REPEAT = 101, MEXP_PWL_DELAY, MEXP_CURRENT_SOURCE_TAIL = 24 };
int mexp_set_repetition(struct GENinstance* source, int parameter, const union IFvalue* value);
double mexp_time_in_pwl(const struct GENinstance* source, double time);

/* stimuli.cpp */
int mexp_breaks_repeated_pwl(struct CKTcircuit* ckt, const struct GENinstance* source);

/* faults.c */
void mexp_widen_plot_range(double* limits);

/* encodings.c: takes a FILE. */
void mexp_decode(void* stream);

/* pyspice.c */
typedef int MexpPrinter(char* line, int library, void* context);
MexpPrinter* mexp_wrap_printer(MexpPrinter* printer);

/* lookups.c */
int mexp_find_branch(struct CKTcircuit* ckt, char* name);
int* mexp_match_saves(const struct save_info* saves, int save_count, char** names, int name_count);
struct dbcomm* mexp_index_saves(struct dbcomm* entries);
struct dbcomm* mexp_find_save(struct dbcomm* entries, char* name);
void mexp_forget_saves(void);

/* vectors.c */
void mexp_note_vector(const struct dvec* vector);
struct dvec* mexp_vector_before(const struct dvec* vector);
void mexp_free_expressions(struct pnode* first);

/* heap.c */
void* mexp_allocate(__SIZE_TYPE__ size);

/* printing.c */
int mexp_prints_row(int index, const struct dvec* first, const struct dvec* end);
void mexp_list_number(int width, double value);
void mexp_list_text(int gap, int width, const char* text);

/* appends.c */
struct wordlist* mexp_append_words(struct wordlist** head, struct wordlist* tail, struct wordlist* words);

#endif
