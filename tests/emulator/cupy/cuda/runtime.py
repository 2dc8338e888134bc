from .. import machine


class CUDARuntimeError(RuntimeError):
    def __init__(self, status):
        self.status = status
        super().__init__(f"CUDA error {status}")


def getDeviceCount():
    if machine.start_error:
        raise CUDARuntimeError(machine.start_error)
    return len(machine.gpus)


def getDevice():
    return machine.current.devices[-1]


def driverGetVersion():
    return machine.driver_version


def memGetInfo():
    gpu = machine.gpus[getDevice()]
    return gpu.free_bytes(), gpu.memory
