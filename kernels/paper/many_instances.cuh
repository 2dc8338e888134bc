// The first argument of the entry points, where each row names its own instance.

struct Source {
    Span<Catalogue> catalogues;
};

__device__ __forceinline__ const Catalogue& catalogue_of(const Source& source, const Batch& batch, int row) {
    return source.catalogues[batch.instance_of(row)];
}
