# An image whose first run needs no compiling, on any x86-64-v3 or arm64 CPU.
#   docker build -t gpuaco .
#   docker run -i gpuaco solve - -o - < instances/vroom.json
# .ci/run carries out the RUN lines outside Docker, so keep each on one line.
FROM python:3.12-slim AS build
ENV PREFIX=/opt/gpuaco WHEELS=/wheels
WORKDIR /source
COPY . .
RUN python3 -m venv "$PREFIX"
RUN HATCH_BUILD_HOOK_ENABLE_CUSTOM=1 "$PREFIX/bin/pip" wheel --wheel-dir "$WHEELS" .
RUN "$PREFIX/bin/pip" install --no-index "$WHEELS"/*.whl

FROM python:3.12-slim
COPY --from=build /opt/gpuaco /opt/gpuaco
ENV PATH=/opt/gpuaco/bin:$PATH
USER nobody
WORKDIR /data
ENTRYPOINT ["gpuaco"]
