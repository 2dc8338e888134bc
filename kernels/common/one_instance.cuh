// The first argument of the entry points, where all rows are of one instance. It then stays in constant memory.

using Source = CachedTables;

__device__ __forceinline__ const CachedTables& tables_of(const Source& source, const Batch&, int) { return source; }
