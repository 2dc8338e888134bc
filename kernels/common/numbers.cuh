// A caller's device array with two dimensions, of any numeric type and strides.

// Returns the float with these bits as a double. CuPy compiles with -ftz, under which a cast would turn a subnormal to
// 0.
__device__ __forceinline__ double widened(int bits) {
    if (bits & 0x7f800000) return __int_as_float(bits);
    return (bits < 0 ? -0x1p-149 : 0x1p-149) * (bits & 0x7fffff);
}

struct Numbers {
    const char* data;
    i64 row_stride, column_stride;  // In bytes.
    i64 type;                       // An index into DEVICE_TYPES of runtime/cuda/narrowing.py.

    // A double holds every id exactly, and rounds no other number to one.
    __device__ __forceinline__ double at(i64 row, int column) const {
        const char* const item = data + row * row_stride + column * column_stride;
        switch (type) {
            case 0: return *reinterpret_cast<const signed char*>(item);
            case 1: return *reinterpret_cast<const unsigned char*>(item);
            case 2: return *reinterpret_cast<const i16*>(item);
            case 3: return *reinterpret_cast<const u16*>(item);
            case 4: return *reinterpret_cast<const int*>(item);
            case 5: return *reinterpret_cast<const u32*>(item);
            case 6: return *reinterpret_cast<const i64*>(item);
            case 7: return *reinterpret_cast<const u64*>(item);
            case 8: return widened(*reinterpret_cast<const int*>(item));
            default: return *reinterpret_cast<const double*>(item);
        }
    }
};

__device__ __forceinline__ bool is_whole_up_to(double value, double highest) {
    return value >= 0 && value <= highest && value == floor(value);
}
