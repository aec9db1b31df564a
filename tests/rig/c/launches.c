/* Checks and logs each launch. */
#include "driver.h"

int rig_launches_left = -1;
int rig_launch_error = LAUNCH_FAILED;

/* The start of CUlaunchConfig. */
struct launch_config {
    u32 grid[3], block[3], shared_bytes;
    struct stream *stream;
};

static struct launch_record {
    const char *name;
    int device;
    u32 grid[3], block[3];
} *launch_log;
static int launch_count, launch_capacity;

static void log_launch(const char *name, int device, const struct launch_config *config) {
    if (launch_count == launch_capacity) {
        launch_capacity = 2 * launch_capacity + 16;
        launch_log = realloc(launch_log, launch_capacity * sizeof *launch_log);
    }
    struct launch_record *record = &launch_log[launch_count++];
    record->name = name;
    record->device = device;
    memcpy(record->grid, config->grid, sizeof record->grid);
    memcpy(record->block, config->block, sizeof record->block);
}

int rig_launch_count(void) {
    LOCK_UNTIL_RETURN;
    return launch_count;
}

int rig_read_launch(int index, struct launch_record *record) {
    LOCK_UNTIL_RETURN;
    if (index >= launch_count) return false;
    *record = launch_log[index];
    return true;
}

static bool within(const u32 *shape, const u32 *limits) {
    for (int axis = 0; axis < 3; axis++)
        if (shape[axis] == 0 || shape[axis] > limits[axis]) return false;
    return true;
}

CUresult cuLaunchKernelEx(const struct launch_config *config, const struct entry *entry, void **arguments,
                          void **extra) {
    LOCK_UNTIL_RETURN;
    int device = stream_device(config->stream);
    const u32 *grid = config->grid, *block = config->block;
    if (device == NO_DEVICE) return INVALID_CONTEXT;
    if (extra) return NOT_SUPPORTED;
    if (!within(grid, MAX_GRID) || !within(block, MAX_BLOCK)) return INVALID_VALUE;
    if (block[0] * block[1] * block[2] > entry->max_threads) return INVALID_VALUE;
    if (!spend(&rig_launches_left)) return rig_launch_error;
    log_launch(entry->name, device, config);
    work_queued++;
    return rig_skips_kernels ? SUCCESS : run_grid(entry, device, grid, block, arguments);
}

CUresult cuLaunchKernel(const struct entry *entry, u32 grid_x, u32 grid_y, u32 grid_z, u32 block_x,
                        u32 block_y, u32 block_z, u32 shared_bytes, struct stream *stream, void **arguments,
                        void **extra) {
    struct launch_config config = {{grid_x, grid_y, grid_z}, {block_x, block_y, block_z}, .stream = stream};
    return cuLaunchKernelEx(&config, entry, arguments, extra);
}
