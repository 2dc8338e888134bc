// How the entry points get their tables where each row names its own instance: as a span in global memory.

[[maybe_unused]] constexpr bool IS_FOR_MANY = true;

template <class T>
using PerInstance = Span<T>;

template <class T>
__device__ __forceinline__ const T& of_row(const Span<T>& all, const Batch& batch, int row) {
    return all[batch.instance_of(row)];
}
