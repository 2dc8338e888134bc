# CuPy's wheels bring NVRTC, so the base image is enough. Without a GPU everything runs on the CPU or the emulator.
FROM nvidia/cuda:13.0.0-base-ubuntu24.04

# Start without a suitable driver too: `fpscp info` then says what is missing.
ENV NVIDIA_DISABLE_REQUIRE=1

RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates g++ git make python3 python3-venv \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home fpscp

COPY --chown=fpscp:fpscp . /home/fpscp/project
USER fpscp
WORKDIR /home/fpscp/project
ENV PATH=/home/fpscp/project/.venv/bin:$PATH

# The last command fills numba's cache, which serves every host with this kind of processor.
RUN python3 -m venv .venv \
    && pip install --no-cache-dir --editable ".[dev,cuda13]" \
    && touch .venv/ready \
    && fpscp decode --backend cpu

CMD ["fpscp", "decode"]
