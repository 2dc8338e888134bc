// How the entry points get their tables where all rows are of one instance: by value, and so in constant memory.

[[maybe_unused]] constexpr bool IS_FOR_MANY = false;

template <class T>
using PerInstance = T;

template <class T>
__device__ __forceinline__ const T& of_row(const T& only, const Batch&, int) {
    return only;
}
