// The first argument of the entry points, where each row names its own instance.

struct Source {
    Span<CachedTables> all_tables;
};

__device__ __forceinline__ const CachedTables& tables_of(const Source& source, const Batch& batch, int row) {
    return source.all_tables[batch.instance_of(row)];
}
