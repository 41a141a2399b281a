/* An OSDI model, as a Verilog-A compiler would make it: a clamp with i = v^3 / 1000, whose second end is ground. */
#include <stddef.h>

#include "osdi/osdi.h"

typedef struct {
    uint32_t node, ground;
    double* diagonal;
    double voltage;
    bool collapsed;
} Clamp;

static const double strength = 1e-3;

/* NOLINTBEGIN(misc-unused-parameters, readability-non-const-parameter): OSDI's signatures */
static void* access_nothing(void* instance, void* model, uint32_t id, uint32_t flags) {
    return NULL;
}

static void set_up_model(void* handle, void* model, OsdiSimParas* parameters, OsdiInitInfo* result) {
    *result = (OsdiInitInfo){0};
}

static void set_up_instance(void* handle, void* instance, void* model, double temperature, uint32_t terminals,
                            OsdiSimParas* parameters, OsdiInitInfo* result) {
    *result = (OsdiInitInfo){0};
}

static uint32_t evaluate(void* handle, void* instance, const void* model, const OsdiSimInfo* info) {
    Clamp* clamp = instance;
    clamp->voltage = info->prev_solve[clamp->node];
    return 0;
}

static void load_slope(void* instance, void* model) {
    const Clamp* clamp = instance;
    *clamp->diagonal += 3 * strength * clamp->voltage * clamp->voltage;
}

static void load_right_side(void* instance, void* model, double* right, double* solution) {
    const Clamp* clamp = instance;
    right[clamp->node] += 2 * strength * clamp->voltage * clamp->voltage * clamp->voltage;
}

static void load_slope_in_time(void* instance, void* model, double alpha) {
    load_slope(instance, model);
}

static void load_right_side_in_time(void* instance, void* model, double* right, double* solution, double alpha) {
    load_right_side(instance, model, right, solution);
}
/* NOLINTEND(misc-unused-parameters, readability-non-const-parameter) */

static OsdiNode ends[] = {{"a", "V", "A", UINT32_MAX, UINT32_MAX, UINT32_MAX, UINT32_MAX, false},
                          {"b", "V", "A", UINT32_MAX, UINT32_MAX, UINT32_MAX, UINT32_MAX, false}};
static OsdiJacobianEntry entry = {{0, 0}, UINT32_MAX, JACOBIAN_ENTRY_RESIST};

/* NOLINTBEGIN(readability-identifier-naming): the names that ngspice looks up */
const uint32_t OSDI_VERSION_MAJOR = OSDI_VERSION_MAJOR_CURR;
const uint32_t OSDI_VERSION_MINOR = OSDI_VERSION_MINOR_CURR;
const uint32_t OSDI_NUM_DESCRIPTORS = 1;
const OsdiDescriptor OSDI_DESCRIPTORS[] = {{.name = "cubic",
                                            .num_nodes = 2,
                                            .num_terminals = 2,
                                            .nodes = ends,
                                            .num_jacobian_entries = 1,
                                            .jacobian_entries = &entry,
                                            .collapsed_offset = offsetof(Clamp, collapsed),
                                            .node_mapping_offset = offsetof(Clamp, node),
                                            .jacobian_ptr_resist_offset = offsetof(Clamp, diagonal),
                                            .bound_step_offset = UINT32_MAX,
                                            .instance_size = sizeof(Clamp),
                                            .model_size = sizeof(double),
                                            .access = access_nothing,
                                            .setup_model = set_up_model,
                                            .setup_instance = set_up_instance,
                                            .eval = evaluate,
                                            .load_spice_rhs_dc = load_right_side,
                                            .load_spice_rhs_tran = load_right_side_in_time,
                                            .load_jacobian_resist = load_slope,
                                            .load_jacobian_tran = load_slope_in_time}};
/* NOLINTEND(readability-identifier-naming) */
