// Runs the code through which blocks share workspaces and cheapest costs, with a host thread for each running block.
// The emulator runs one block after the other, so it cannot show a race between them. Here a warp has one lane.
#include <algorithm>
#include <atomic>
#include <bit>
#include <cmath>
#include <cstdio>
#include <random>
#include <thread>
#include <vector>

#define __device__
#define __forceinline__ inline
#define __CUDA_ARCH__ 860
using i64 = long long;
using std::max;
constexpr int WARP = 1, INT_LIMIT = 0x7fffffff;
thread_local struct { int x; } blockIdx;

int lane_id() { return 0; }
template <class T> T warp_min(T value) { return value; }
double infinity() { return INFINITY; }
double lower(double value, double other) { return other < value ? other : value; }
i64 __double_as_longlong(double value) { return std::bit_cast<i64>(value); }
double __longlong_as_double(i64 bits) { return std::bit_cast<double>(bits); }
void __syncwarp() {}
void __nanosleep(int) { std::this_thread::yield(); }
void __threadfence() { std::atomic_thread_fence(std::memory_order_seq_cst); }
int atomicAdd(int* address, int value) { return std::atomic_ref(*address).fetch_add(value); }
int atomicExch(int* address, int value) { return std::atomic_ref(*address).exchange(value); }

i64 atomicMin(i64* address, i64 value) {
    std::this_thread::yield();  // So that other blocks get in between two places of a list.
    i64 old = std::atomic_ref(*address).load();
    while (value < old && !std::atomic_ref(*address).compare_exchange_weak(old, value)) {}
    return old;
}

#include "span.cuh"
#include "selection.cuh"
#include "workspaces.cuh"

constexpr int BLOCKS = 3000, RUNNING = 8, WORKSPACES = 3, LISTS = 2, PLACES = 5;

int main() {
    std::vector<double> costs(BLOCKS);
    std::vector<Candidate> candidates(BLOCKS);
    std::minstd_rand random;
    for (int block = 0; block < BLOCKS; ++block) {  // Costs tend to fall, so that the lists keep changing.
        costs[block] = BLOCKS - block + random() % 50;
        candidates[block] = {0, INFINITY, 0, block % LISTS};
    }
    std::vector<int> words(2 + BLOCKS);
    std::vector<i64> cheapest(LISTS * PLACES, __double_as_longlong(INFINITY));
    const WorkspaceQueue queue = {{words.data(), 2 + BLOCKS, 1}, WORKSPACES};
    const Selection selection = {{candidates.data(), BLOCKS, 1}, {cheapest.data(), LISTS, PLACES}, LISTS};

    std::atomic<int> next_block, holders[WORKSPACES], shared_workspaces, low_limits;
    const auto run_blocks = [&] {
        while ((blockIdx.x = next_block++) < BLOCKS) {
            const double limit = selection.limit(INFINITY);
            const auto is_within = [&](double cost) { return cost <= limit; };
            const int begun = std::min(next_block.load(), BLOCKS);
            low_limits += limit < INFINITY && std::count_if(&costs[0], &costs[0] + begun, is_within) < LISTS * PLACES;
            const int workspace = queue.borrow();
            shared_workspaces += holders[workspace]++ > 0;
            std::this_thread::yield();
            --holders[workspace];
            queue.hand_back(workspace);
            selection.enter(costs[blockIdx.x]);
        }
    };
    std::vector<std::thread> threads;
    for (int thread = 0; thread < RUNNING; ++thread) threads.emplace_back(run_blocks);
    for (std::thread& thread : threads) thread.join();

    int wrong_places = 0;
    for (int list = 0; list < LISTS; ++list) {
        std::vector<double> own;
        for (int block = list; block < BLOCKS; block += LISTS) own.push_back(costs[block]);
        std::sort(own.begin(), own.end());
        for (int k = 0; k < PLACES; ++k) wrong_places += __longlong_as_double(cheapest[list * PLACES + k]) != own[k];
    }
    std::printf("%d shared workspaces, %d limits too low, %d wrong places",
                +shared_workspaces, +low_limits, wrong_places);
}
