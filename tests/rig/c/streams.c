/* Streams and events. No work is ever pending, but an event notes what the host has waited for. */
#include <time.h>

#include "driver.h"

/* With this set, no event is ever reached, as behind a long kernel. */
int rig_is_busy;

struct stream {
    int device;
    bool is_non_blocking;
};

struct event {
    bool recorded;
    double milliseconds;
    u64 work;
};

/* Handles 0, 1 and 2 are the default streams of whichever context is current. */
static int stream_device(const struct stream *stream) {
    return (u64)stream <= 2 ? current_device() : stream->device;
}

static bool overtakes(const struct stream *stream) { return (u64)stream > 2 && stream->is_non_blocking; }

CUresult cuStreamCreate(struct stream **stream, unsigned flags) {
    if (current_device() == NO_DEVICE) return INVALID_CONTEXT;
    *stream = malloc(sizeof **stream);
    **stream = (struct stream){current_device(), flags & 1};
    return SUCCESS;
}

CUresult cuStreamDestroy(struct stream *stream) {
    free(stream);
    return SUCCESS;
}

CUresult cuStreamGetCtx(struct stream *stream, struct context **context) {
    if (stream_device(stream) == NO_DEVICE) return INVALID_CONTEXT;
    *context = &primary_contexts[stream_device(stream)];
    return SUCCESS;
}

CUresult cuStreamQuery(struct stream *stream) { return SUCCESS; }
CUresult cuStreamSynchronize(struct stream *stream) { return SUCCESS; }
CUresult cuStreamWaitEvent(struct stream *stream, struct event *event, unsigned flags) { return SUCCESS; }

CUresult cuEventCreate(struct event **event, unsigned flags) {
    *event = calloc(1, sizeof **event);
    return SUCCESS;
}

CUresult cuEventDestroy(struct event *event) {
    free(event);
    return SUCCESS;
}

CUresult cuEventRecord(struct event *event, struct stream *stream) {
    LOCK_UNTIL_RETURN;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    *event = (struct event){true, now.tv_sec * 1e3 + now.tv_nsec * 1e-6, work_queued};
    return SUCCESS;
}

CUresult cuEventElapsedTime(float *milliseconds, struct event *start, struct event *end) {
    if (!start->recorded || !end->recorded) return INVALID_HANDLE;
    *milliseconds = end->milliseconds - start->milliseconds;
    return SUCCESS;
}

CUresult cuEventSynchronize(struct event *event) {
    LOCK_UNTIL_RETURN;
    if (event->work > work_awaited) work_awaited = event->work;
    return SUCCESS;
}

CUresult cuEventQuery(struct event *event) { return rig_is_busy ? NOT_READY : cuEventSynchronize(event); }
