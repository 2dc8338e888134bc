// The entry point that copies a caller's device array, of any numeric type and strides, into 16-bit rows.
// One block per row. As in validation/permutations.py, a value that is no customer becomes BAD_ID and never wraps.

constexpr u16 BAD_ID = 0xffff;

template <class T>
__device__ void narrow_row(const char* source, i64 stride, u16* row, int n, int highest) {
    for (int column = lane_id(); column < n; column += WARP) {
        const double value = *reinterpret_cast<const T*>(source + column * stride);
        row[column] = value >= 0 && value <= highest && value == floor(value) ? u16(value) : BAD_ID;
    }
}

// `type` is an index into DEVICE_TYPES of runtime/cuda/narrowing.py, and the strides are in bytes.
extern "C" __global__ void narrow_rows(const char* source, i64 row_stride, i64 column_stride, int type,
                                       u16* rows, int n, int highest) {
    source += blockIdx.x * row_stride;
    rows += i64(blockIdx.x) * n;
    switch (type) {
        case 0: return narrow_row<signed char>(source, column_stride, rows, n, highest);
        case 1: return narrow_row<unsigned char>(source, column_stride, rows, n, highest);
        case 2: return narrow_row<i16>(source, column_stride, rows, n, highest);
        case 3: return narrow_row<u16>(source, column_stride, rows, n, highest);
        case 4: return narrow_row<int>(source, column_stride, rows, n, highest);
        case 5: return narrow_row<u32>(source, column_stride, rows, n, highest);
        case 6: return narrow_row<i64>(source, column_stride, rows, n, highest);
        case 7: return narrow_row<unsigned long long>(source, column_stride, rows, n, highest);
        case 8: return narrow_row<float>(source, column_stride, rows, n, highest);
        case 9: return narrow_row<double>(source, column_stride, rows, n, highest);
    }
}
