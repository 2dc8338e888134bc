// A launch has scratch memory only for as many blocks as run at the same time. Each block borrows one row of every
// scratch array, its workspace, and hands it back when its permutation is done.
//
// A block draws a ticket. The first tickets are the workspaces' own numbers, and each later one waits for the next
// workspace that comes back. Only running blocks hold a workspace, and they wait for nobody, so this cannot deadlock.

// It starts as zeros, and serves all kernels of a launch in turn. A launch with a workspace for every block has none.
struct WorkspaceQueue {
    static constexpr int TICKETS_DRAWN = 0, NUM_RETURNED = 1, RETURNED = 2;

    Span<int> words;  // The two counters, and then one more than the number of each workspace that has come back.
    i64 num_workspaces;

    // All lanes call this. Returns a workspace, and waits for one if need be.
    __device__ __forceinline__ int borrow() const {
        if (words.length == 0) return blockIdx.x;
        const int ticket = warp_min(lane_id() == 0 ? atomicAdd(&words[TICKETS_DRAWN], 1) : INT_LIMIT);
        if (ticket < num_workspaces) return ticket;
        const volatile int& word = words[RETURNED + ticket - num_workspaces];
        int returned;
#pragma unroll 1
        while ((returned = warp_min(word)) == 0) {
#if __CUDA_ARCH__ >= 700
            __nanosleep(500);
#endif
        }
        __threadfence();
        return returned - 1;
    }

    // All lanes call this. Passes the workspace on to the next block that waits.
    __device__ __forceinline__ void hand_back(int workspace) const {
        if (words.length == 0) return;
        __threadfence();  // No write of this block may arrive after the next borrower's.
        __syncwarp();
        if (lane_id() == 0) atomicExch(&words[RETURNED + atomicAdd(&words[NUM_RETURNED], 1)], workspace + 1);
    }
};
