// Enough of CUDA C++ for g++ to run the kernels unchanged.
//
// Each thread of a block is a fiber. The fibers run in a seeded, shuffled order until all wait at the same kind of
// collective, so code that relies on lanes moving in step goes wrong here as it may on a GPU.
#undef _FORTIFY_SOURCE  // It forbids jumps between stacks.
#include <math.h>
#include <setjmp.h>
#include <ucontext.h>

#include <algorithm>
#include <cstring>
#include <numeric>
#include <random>
#include <utility>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size)
#define ASAN_UNPOISON_MEMORY_REGION(start, size)
#endif

#define __global__
#define __device__
#define __shared__
#define __forceinline__ inline
#define __launch_bounds__(...)

static struct { unsigned x; } threadIdx, blockIdx;

namespace emulator {

constexpr int LANES = 32, STACK_BYTES = 1 << 17, SHARED_BYTES = 1 << 18, GUARD_BYTES = 4096, ORDERS = 64;
enum Wait { RUNNING, EXITED, BARRIER, BALLOT, SHUFFLE, REDUCE, SLEEP };

struct Fiber {
    ucontext_t context;
    jmp_buf jump;
    bool started;
    Wait wait;
    int turn;  // Collectives alternate between two mailboxes, so that a quick lane overwrites nothing unread.
    alignas(16) char stack[STACK_BYTES];
};

static Fiber fibers[LANES], scheduler;
static long long mailboxes[2][LANES];
static const char* fault;
static void (*entry)(void**);
static void** arguments;

#ifdef __SANITIZE_ADDRESS__
static const void* scheduler_stack;
static size_t scheduler_stack_bytes;

inline void arrive() {
    if (fibers[threadIdx.x].wait != RUNNING) return __sanitizer_finish_switch_fiber(nullptr, nullptr, nullptr);
    __sanitizer_finish_switch_fiber(nullptr, &scheduler_stack, &scheduler_stack_bytes);
}

inline void transfer(Fiber& from, Fiber& to) {
    void* frames;
    if (&to == &scheduler) __sanitizer_start_switch_fiber(&frames, scheduler_stack, scheduler_stack_bytes);
    else __sanitizer_start_switch_fiber(&frames, to.stack, STACK_BYTES);
    swapcontext(&from.context, &to.context);
    arrive();
}
#else
inline void arrive() {}

// swapcontext makes a system call, so it serves only to enter a fiber for the first time.
__attribute__((noinline)) inline void transfer(Fiber& from, Fiber& to) {
    from.started = true;
    if (_setjmp(from.jump)) return;
    if (to.started) _longjmp(to.jump, 1);
    setcontext(&to.context);
}
#endif

inline void run_thread() {
    arrive();
    entry(arguments);
    fibers[threadIdx.x].wait = EXITED;
    transfer(fibers[threadIdx.x], scheduler);
}

// Returns what every lane brought.
inline const long long* meet(Wait wait, unsigned mask, long long value) {
    Fiber& self = fibers[threadIdx.x];
    if (mask != 0xffffffffu) fault = "only full masks are emulated";
    long long* mailbox = mailboxes[self.turn ^= 1];
    mailbox[threadIdx.x] = value;
    self.wait = wait;
    transfer(self, scheduler);
    return mailbox;
}

inline void run_block(const int (*orders)[LANES], std::minstd_rand& random) {
    for (Fiber& fiber : fibers) {
        ASAN_UNPOISON_MEMORY_REGION(fiber.stack, STACK_BYTES);
        getcontext(&fiber.context);
        fiber.context.uc_stack = {fiber.stack, 0, STACK_BYTES};
        fiber.started = false, fiber.turn = 0;
        makecontext(&fiber.context, run_thread, 0);
    }
    do {
        for (int lane : orders[random() % ORDERS]) {
            threadIdx.x = lane;
            fibers[lane].wait = RUNNING;
            transfer(scheduler, fibers[lane]);
        }
        for (Fiber& fiber : fibers) {
            if (!fault && fiber.wait != fibers[0].wait) fault = "the lanes of a warp wait at different collectives";
        }
    } while (!fault && fibers[0].wait != EXITED);
}

template <class... Parameters, size_t... Index>
void call(void (*kernel)(Parameters...), void** values, std::index_sequence<Index...>) {
    kernel(*static_cast<Parameters*>(values[Index])...);
}

// Returns what went wrong, or null.
template <auto kernel, class... Parameters>
const char* launch(void (*)(Parameters...), int blocks, void** values, const size_t* sizes, size_t count,
                   unsigned char* shared, int shared_bytes, unsigned seed) {
    const size_t expected[] = {sizeof(Parameters)...};
    if (count != sizeof...(Parameters) || !std::equal(sizes, sizes + count, expected)) {
        return "the arguments differ from the kernel's parameters in number or size";
    }
    entry = [](void** values) { call(kernel, values, std::index_sequence_for<Parameters...>()); };
    arguments = values, fault = nullptr;
    std::minstd_rand random(seed + 1);
    int orders[ORDERS][LANES];
    for (auto& order : orders) {
        std::iota(order, order + LANES, 0);
        std::shuffle(order, order + LANES, random);
    }
    unsigned char* const guard = shared + shared_bytes;
    for (blockIdx.x = 0; int(blockIdx.x) < blocks && !fault; ++blockIdx.x) {
        std::generate(shared, guard, [&] { return random() >> 8; });
        std::fill_n(guard, GUARD_BYTES, 0xA5);
        ASAN_POISON_MEMORY_REGION(guard, SHARED_BYTES - shared_bytes);
        run_block(orders, random);
        ASAN_UNPOISON_MEMORY_REGION(guard, SHARED_BYTES - shared_bytes);
        if (std::count(guard, guard + GUARD_BYTES, 0xA5) != GUARD_BYTES) fault = "a write overran shared memory";
    }
    return fault;
}

}  // namespace emulator

template <class T>
T min(T a, T b) { return b < a ? b : a; }

template <class T>
T max(T a, T b) { return a < b ? b : a; }

inline float __fdividef(float dividend, float divisor) { return dividend * (1 / divisor); }
#define sinpi(half_turns) double(sinl((half_turns) * acosl(-1)))  // Macros, because only a new C library has these.
#define cospi(half_turns) double(cosl((half_turns) * acosl(-1)))
inline int __popc(unsigned bits) { return __builtin_popcount(bits); }
inline int __ffs(int bits) { return __builtin_ffs(bits); }
inline int __clz(int bits) { return bits ? __builtin_clz(bits) : 32; }
inline int atomicExch(int* address, int value) { return std::exchange(*address, value); }
inline int atomicAdd(int* address, int value) { return std::exchange(*address, *address + value); }
inline long long atomicMin(long long* address, long long bits) { return std::exchange(*address, min(*address, bits)); }
inline unsigned atomicOr(unsigned* address, unsigned bits) { return std::exchange(*address, *address | bits); }

inline int __float_as_int(float value) {
    int bits;
    std::memcpy(&bits, &value, sizeof bits);
    return bits;
}

inline float __int_as_float(int bits) {
    float value;
    std::memcpy(&value, &bits, sizeof value);
    return value;
}

inline double __longlong_as_double(long long bits) {
    double value;
    std::memcpy(&value, &bits, sizeof value);
    return value;
}

inline long long __double_as_longlong(double value) {
    long long bits;
    std::memcpy(&bits, &value, sizeof bits);
    return bits;
}

inline void __threadfence() {}

// Blocks run one after the other, so whatever a block waits for would never happen.
inline void __nanosleep(unsigned) {
    emulator::fault = "a block waits for another that has ended or not begun";
    emulator::meet(emulator::SLEEP, 0xffffffffu, 0);
}

inline void __syncwarp(unsigned mask = 0xffffffffu) { emulator::meet(emulator::BARRIER, mask, 0); }

inline unsigned __ballot_sync(unsigned mask, int vote) {
    const long long* votes = emulator::meet(emulator::BALLOT, mask, vote != 0);
    unsigned bits = 0;
    for (int lane = 0; lane < emulator::LANES; ++lane) bits |= unsigned(votes[lane]) << lane;
    return bits;
}

template <class T>
T __shfl_sync(unsigned mask, T value, int lane) {
    if constexpr (std::is_integral_v<T>) return emulator::meet(emulator::SHUFFLE, mask, value)[lane & 31];
    else return __longlong_as_double(__shfl_sync(mask, __double_as_longlong(value), lane));
}

template <class T>
T __shfl_xor_sync(unsigned mask, T value, int bits) { return __shfl_sync(mask, value, threadIdx.x ^ bits); }

template <class T>
T __shfl_up_sync(unsigned mask, T value, unsigned offset) {
    return __shfl_sync(mask, value, threadIdx.x >= offset ? threadIdx.x - offset : threadIdx.x);
}

inline int __reduce_min_sync(unsigned mask, int value) {
    const long long* values = emulator::meet(emulator::REDUCE, mask, value);
    return *std::min_element(values, values + emulator::LANES);
}
