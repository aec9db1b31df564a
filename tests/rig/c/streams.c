/* Streams and events. No work is ever pending, so there is nothing to wait for. */
#include <time.h>

#include "driver.h"

struct stream {
    int device;
};

struct event {
    bool recorded;
    double milliseconds;
};

/* Handles 0, 1 and 2 are the default streams of whichever context is current. */
static int stream_device(const struct stream *stream) {
    return (u64)stream <= 2 ? current_device() : stream->device;
}

CUresult cuStreamCreate(struct stream **stream, unsigned flags) {
    if (current_device() == NO_DEVICE) return INVALID_CONTEXT;
    *stream = malloc(sizeof **stream);
    (*stream)->device = current_device();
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
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    *event = (struct event){true, now.tv_sec * 1e3 + now.tv_nsec * 1e-6};
    return SUCCESS;
}

CUresult cuEventElapsedTime(float *milliseconds, struct event *start, struct event *end) {
    if (!start->recorded || !end->recorded) return INVALID_HANDLE;
    *milliseconds = end->milliseconds - start->milliseconds;
    return SUCCESS;
}

CUresult cuEventQuery(struct event *event) { return SUCCESS; }
CUresult cuEventSynchronize(struct event *event) { return SUCCESS; }
