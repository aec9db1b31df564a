// The counted kernels as one would write them with cuRAND's Philox. The state stays in registers, and each
// call gives two doubles, so that no bits are wasted. The second argument is the number of results.
#include <curand_kernel.h>

typedef curandStatePhilox4_32_10_t State;

__device__ __forceinline__ size_t thread() { return blockIdx.x * (size_t)blockDim.x + threadIdx.x; }

template <typename Draw>
__device__ __forceinline__ void fill(unsigned long long seed, size_t count, double2 *out, Draw draw) {
    State state;
    curand_init(seed, thread(), 0, &state);
    const size_t stride = gridDim.x * (size_t)blockDim.x;
    for (size_t pair = thread(); pair < count / 2; pair += stride) out[pair] = draw(&state);
}

// Each thread leaves its mean and its variance, from plain sums.
template <typename Model>
__device__ __forceinline__ void replicate(unsigned long long seed, size_t count, double2 *out, Model model) {
    State state;
    curand_init(seed, thread(), 0, &state);
    const int turns = (int)count / (int)(gridDim.x * blockDim.x);
    double total = 0.0, squares = 0.0;
    for (int turn = 0; turn < turns; turn++) {
        const double value = model(&state);
        total += value;
        squares += value * value;
    }
    const double share = 1.0 / turns, mean = total * share;
    out[thread()] = make_double2(mean, squares * share - mean * mean);
}

extern "C" __global__ void uniforms(unsigned long long seed, size_t count, double2 *out) {
    fill(seed, count, out, [](State *state) { return curand_uniform2_double(state); });
}

extern "C" __global__ void normals(unsigned long long seed, size_t count, double2 *out) {
    fill(seed, count, out, [](State *state) { return curand_normal2_double(state); });
}

extern "C" __global__ void pi(unsigned long long seed, size_t count, double2 *out) {
    replicate(seed, count, out, [](State *state) {
        const double2 point = curand_uniform2_double(state);
        return point.x * point.x + point.y * point.y < 1.0 ? 4.0 : 0.0;
    });
}

extern "C" __global__ void asian(unsigned long long seed, size_t count, double2 *out) {
    replicate(seed, count, out, [](State *state) {
        double price = 100.0, total = 0.0;
        for (int date = 0; date < 64; date += 2) {
            const double2 shocks = curand_normal2_double(state);
            price *= exp(0.03 / 64 + 0.025 * shocks.x);
            total += price;
            price *= exp(0.03 / 64 + 0.025 * shocks.y);
            total += price;
        }
        const double discount = 0.951229424500714;  // exp(-0.05)
        return discount * fmax(total / 64 - 100.0, 0.0);
    });
}

// Each call gives four floats. The sums over paths stay double, as gpusim's do.
extern "C" __global__ void asian_single(unsigned long long seed, size_t count, double2 *out) {
    replicate(seed, count, out, [](State *state) {
        float price = 100.0f, total = 0.0f;
        const auto step = [&](float shock) {
            price *= expf(0.03f / 64 + 0.025f * shock);
            total += price;
        };
        for (int date = 0; date < 64; date += 4) {
            const float4 shocks = curand_normal4(state);
            step(shocks.x);
            step(shocks.y);
            step(shocks.z);
            step(shocks.w);
        }
        return 0.95122942f * fmaxf(total / 64 - 100.0f, 0.0f);
    });
}
