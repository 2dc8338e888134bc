"""Devices and streams.

Work runs at once, but what a stream may still be doing is enforced: a non-blocking download arrives only when the
host waits for it, and pinned memory that is changed or freed before then is an error.
"""

import itertools
import threading

from .. import machine
from . import memory, nvrtc, runtime

__all__ = ["Device", "Event", "Stream", "get_current_stream", "get_elapsed_time", "memory", "nvrtc", "runtime"]


class Device:
    def __init__(self, device=None):
        self.id = runtime.getDevice() if device is None else int(device)

    def __enter__(self):
        if not 0 <= self.id < len(machine.gpus):
            raise runtime.CUDARuntimeError(101)
        machine.current.devices.append(self.id)
        return self

    def __exit__(self, *_):
        machine.current.devices.pop()

    @property
    def compute_capability(self):
        return machine.gpus[self.id].compute_capability

    @property
    def pci_bus_id(self):
        return f"0000:{self.id:02x}:00.0"

    @property
    def attributes(self):
        gpu = machine.gpus[self.id]
        return {
            "MultiProcessorCount": gpu.multiprocessors,
            "MaxSharedMemoryPerMultiprocessor": gpu.shared_per_multiprocessor,
            "MaxSharedMemoryPerBlockOptin": gpu.shared_per_block,
            "SingleToDoublePrecisionPerfRatio": gpu.singles_per_double,
            "KernelExecTimeout": int(gpu.has_watchdog),
        }


class Stream:
    _pointers = itertools.count(16)

    def __init__(self, null=False, non_blocking=False):
        self.ptr, self.device_id = (0, -1) if null else (next(self._pointers), runtime.getDevice())
        self._unfinished, self._queued, self._lock = {}, 0, threading.Lock()

    def __enter__(self):
        if self.device_id not in (-1, runtime.getDevice()):
            raise RuntimeError(f"the stream of device {self.device_id} is used on device {runtime.getDevice()}")
        machine.current.streams.setdefault(runtime.getDevice(), []).append(self)
        return self

    def __exit__(self, *_):
        machine.current.streams[runtime.getDevice()].pop()

    def synchronize(self):
        self._finish(self._queued)

    def _defer(self, completion):
        with self._lock:
            self._unfinished[self._queued] = completion
            self._queued += 1

    def _finish(self, end):
        machine.waits += 1
        with self._lock:
            for ticket in [ticket for ticket in self._unfinished if ticket < end]:
                self._unfinished.pop(ticket)()


Stream.null = Stream(null=True)


def get_current_stream(device_id=-1):
    return (machine.current.streams.get(runtime.getDevice() if device_id == -1 else device_id) or [Stream.null])[-1]


class Event:
    def __init__(self, block=False, disable_timing=False):
        self._stream, self._ticket, self._is_general, self._time = Stream.null, 0, not disable_timing, None

    def record(self, stream=None):
        self._stream = stream or get_current_stream()
        self._ticket = self._stream._queued
        self._time = machine.clock() if self._is_general else None

    def synchronize(self):
        self._stream._finish(self._ticket)


def get_elapsed_time(start_event, end_event):
    """In milliseconds."""
    if start_event._time is None or end_event._time is None:
        raise runtime.CUDARuntimeError(400)
    return 1000 * (end_event._time - start_event._time)
