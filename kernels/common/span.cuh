// How a struct holds an array, as in fpscp_gpu/runtime/packing.py.

// Tables have fewer than 2^31 items, and the host cuts batches so that they do too.
template <class T>
struct Span {
    T* data;
    int length;
    int columns;

    __device__ T& operator[](int index) const { return data[index]; }
    __device__ T* row(int index) const { return data + index * columns; }
};
