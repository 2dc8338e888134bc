# CuPy's wheels bring NVRTC, so the base image is enough. Without a GPU everything runs on the CPU or the emulator.
# For a V100, P100 or GTX 10xx, or a driver older than 580, pass --build-arg CUDA=12.9.1.
ARG CUDA=13.0.0
FROM nvidia/cuda:${CUDA}-base-ubuntu24.04
ARG CUDA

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
    && pip install --no-cache-dir --editable ".[test,lint,cuda${CUDA%%.*}]" "cuda-bindings==${CUDA%%.*}.*" \
    && touch .venv/ready \
    && fpscp warm-up

CMD ["fpscp", "decode"]
