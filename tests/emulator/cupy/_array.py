"""Device arrays: host memory that refuses to pass for NumPy's."""

import types
import weakref

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from . import cuda, machine

_GARBAGE = np.random.default_rng(0).integers(0, 256, 4099, np.uint8)


def garbage(shape, dtype):
    """Returns a block of memory, and an array that fills it."""
    block = np.resize(_GARBAGE, int(np.prod(shape)) * np.dtype(dtype).itemsize).copy()
    return block, block.view(dtype).reshape(shape)


def empty(shape, dtype=float):
    gpu, size = machine.gpus[cuda.runtime.getDevice()], int(np.prod(shape)) * np.dtype(dtype).itemsize
    if np.dtype(dtype).kind not in "biufc":
        raise ValueError(f"Unsupported dtype {dtype}")
    if size and (size > gpu.free_bytes() or (machine.refuse_allocation and machine.refuse_allocation(size))):
        raise cuda.memory.OutOfMemoryError(size, gpu.memory - gpu.free_bytes())
    block, values = garbage(shape, dtype)
    gpu.allocations[block.ctypes.data] = block
    return ndarray(values, cuda.runtime.getDevice())


def _copy_in(values):
    array = empty(np.shape(values), np.asarray(values).dtype)
    array._values[...] = values
    return array


def _inside(value):
    if isinstance(value, np.ndarray):
        raise TypeError("Unsupported type <class 'numpy.ndarray'>")
    if isinstance(value, tuple | list):
        return type(value)(map(_inside, value))
    return _here(value)._values if isinstance(value, ndarray) else value


def _here(array):
    """On another device, CuPy's operations raise without peer access, and its copies take the wrong stream."""
    if array.device.id != cuda.runtime.getDevice():
        raise ValueError(f"the array is on device {array.device.id}, but the current one is {cuda.runtime.getDevice()}")
    return array


def _after_a_wait(array):
    machine.waits += 1
    return _here(array)._values


def on_device(function):
    """A NumPy function, for device arrays."""

    def call(*args, **kwargs):
        return _copy_in(function(*_inside(args), **{key: _inside(value) for key, value in kwargs.items()}))

    return call


def _pinned_block(host):
    return host.base if host.base is not None and machine.pinned.get(id(host.base)) is host.base else None


class ndarray(NDArrayOperatorsMixin):
    def __init__(self, values, device):
        self._values, self.device = values, cuda.Device(device)
        self.shape, self.dtype, self.strides = values.shape, values.dtype, values.strides
        self.ndim, self.size, self.nbytes = values.ndim, values.size, values.nbytes
        self.data = cuda.memory.MemoryPointer(values.ctypes.data if values.size else 0)

    def __array__(self, *_args, **_kwargs):
        raise TypeError("Implicit conversion to a NumPy array is not allowed. Please use `.get()`.")

    def __array_ufunc__(self, ufunc, method, *inputs, out=None, **kwargs):
        result = on_device(getattr(ufunc, method))(*inputs, **kwargs)
        if out is None:
            return result
        out[0][...] = result
        return out[0]

    def __len__(self):
        return len(self._values)

    def __bool__(self):
        return bool(_after_a_wait(self))

    def __int__(self):
        return int(_after_a_wait(self))

    def __float__(self):
        return float(_after_a_wait(self))

    def __repr__(self):
        return repr(self._values)

    def __getitem__(self, index):
        index = index if isinstance(index, np.ndarray) else _inside(index)
        return self._view_or_copy(self._values[(index, ...) if isinstance(index, int) else index])

    def __setitem__(self, index, value):
        _here(self)._values[_inside(index)] = _inside(value)

    def _view_or_copy(self, values):
        is_view = isinstance(values, np.ndarray) and np.may_share_memory(values, self._values)
        if is_view or not values.size:
            return ndarray(values, self.device.id)
        _here(self)
        return _copy_in(values)

    @property
    def T(self):
        return self._view_or_copy(self._values.T)

    def reshape(self, *shape):
        return self._view_or_copy(self._values.reshape(*shape))

    def view(self, dtype):
        return self._view_or_copy(self._values.view(dtype))

    def item(self):
        return _after_a_wait(self).item()

    def tolist(self):
        return _after_a_wait(self).tolist()

    def get(self, stream=None, order="C", out=None, blocking=True):
        stream = stream or cuda.get_current_stream()
        out = np.empty(self.shape, self.dtype) if out is None else out
        snapshot, block = self._values.copy(), self._begin_copy("download", out, stream)
        if blocking or block is None:
            stream.synchronize()
            out[...] = snapshot
        else:
            stream._defer(lambda: np.copyto(_still_there(block), snapshot.reshape(-1).view(np.uint8)))
        return out

    def set(self, arr, stream=None):
        stream = stream or cuda.get_current_stream()
        block = self._begin_copy("upload", arr, stream)
        self._values[...] = arr
        if block is not None:
            sent = block().copy()
            stream._defer(lambda: np.testing.assert_array_equal(_still_there(block), sent, "changed during an upload"))

    def _begin_copy(self, kind, host, stream):
        """Returns a weak reference to the host memory if it is pinned."""
        if not isinstance(host, np.ndarray) or host.dtype != self.dtype:
            raise TypeError(f"a {self.dtype} device array needs a NumPy array of that type")
        if host.shape != self.shape:
            raise ValueError(f"Shape mismatch: {host.shape} and {self.shape}")
        _here(self)
        block = _pinned_block(host)
        machine.note(kind, self.device.id, stream.ptr, "pageable" if block is None else "pinned", self.nbytes)
        return None if block is None else weakref.ref(block)

    @property
    def __cuda_array_interface__(self):
        return {
            key: self._values.__array_interface__[key] for key in ("shape", "typestr", "data", "strides", "version")
        }

    def __dlpack_device__(self):
        return 2, self.device.id

    def __dlpack__(self, stream=None, dl_device=None, **_):
        if dl_device not in (None, self.__dlpack_device__()):
            raise BufferError("the array cannot be exported to another device")
        return self._values.__dlpack__()


for _name in ("all", "any", "argmin", "argsort", "astype", "copy", "max", "mean", "min", "sum"):
    setattr(ndarray, _name, on_device(getattr(np.ndarray, _name)))


def _still_there(block):
    if block() is None:
        raise RuntimeError("pinned memory was freed during a copy")
    return block()


def asarray(a, dtype=None):
    if not isinstance(a, ndarray) and hasattr(a, "__cuda_array_interface__"):
        values = np.asarray(types.SimpleNamespace(__array_interface__=a.__cuda_array_interface__, owner=a))
        owners = [index for index, gpu in enumerate(machine.gpus) if gpu.owns(values.ctypes.data)]
        a = ndarray(values, owners[0] if owners else cuda.runtime.getDevice())
    if isinstance(a, ndarray):
        return a if dtype is None or a.dtype == dtype else a.astype(dtype)
    values = np.asarray(a, dtype)
    array = empty(values.shape, values.dtype)
    array.set(values)
    return array


def asnumpy(a):
    return a.get() if isinstance(a, ndarray) else np.asarray(a)


def from_dlpack(array):
    cuda.runtime.getDeviceCount()
    if array.__dlpack_device__()[1] != cuda.runtime.getDevice():
        raise ValueError("the producer would be handed a stream of another device")
    capsule = array.__dlpack__(stream=cuda.get_current_stream().ptr or 1)
    exporter = types.SimpleNamespace(__dlpack__=lambda **_: capsule, __dlpack_device__=lambda: (1, 0))
    return ndarray(np.from_dlpack(exporter), array.__dlpack_device__()[1])
