# Both programs, able to use an NVIDIA card. docs/deployment.md says how to run it, and that it has not been built.
FROM rust:1.95-bookworm AS build
COPY . /source
WORKDIR /source
RUN cargo install --locked --path . --features wgpu --root /built
# The built-in models' credits go wherever the models do.
RUN mkdir /built/doc && cp --parents LICENSE-* models/*/README.md /built/doc

FROM debian:bookworm-slim
# NVIDIA's Vulkan driver, which its container toolkit mounts, needs these.
RUN apt-get update \
    && apt-get install -y --no-install-recommends libvulkan1 libegl1 libxext6 \
    && rm -rf /var/lib/apt/lists/*
# Without `graphics` the toolkit mounts CUDA alone.
ENV NVIDIA_DRIVER_CAPABILITIES=compute,utility,graphics
COPY --from=build /built/bin/ /usr/local/bin/
COPY --from=build /built/doc/ /usr/share/doc/wellsonic/
WORKDIR /data
CMD ["wellsonic", "--help"]
