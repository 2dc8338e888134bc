// The first argument of the entry points, where each row ends with the number of its instance, in two halves.

struct Source {
    Span<Catalogue> catalogues;
};

__device__ __forceinline__ const Catalogue& catalogue_of(const Source& source, const Batch& batch, int row) {
    const u16* const end = batch.rows.data + i64(row + 1) * batch.rows.columns;
    return source.catalogues[end[-2] | end[-1] << 16];
}
