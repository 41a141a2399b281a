/* All that a run was asked for. */
#include "answers/answers.h"

char* write_answers(const Requests* requests, const FinishedRun* run) {
    static char* (*const writers[])(const Inquiry*) = {
        [CAUSES_FILE] = write_causes, [DECAP_FILE] = write_gains, [WORST_FILE] = write_worst_cases};
    if (!requests->has_points) {
        refuse_requests(requests, "the run ended before TSTART");
        return NULL;
    }
    Inquiry inquiry;
    const char* obstacle = open_inquiry(&inquiry, requests, run);
    if (obstacle) {
        refuse_requests(requests, obstacle);
    }
    char* fault = NULL;
    for (OutputFile file = CAUSES_FILE; file <= WORST_FILE && !obstacle && !fault; ++file) {
        fault = requests->paths[file] ? writers[file](&inquiry) : NULL;
    }
    close_inquiry(&inquiry);
    return fault;
}
