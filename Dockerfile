FROM python:3.11-slim AS build
RUN pip install --no-cache-dir uv==0.13.15 && python -m venv /opt/mbne
COPY . /source
RUN uv pip install --no-cache --compile-bytecode --python /opt/mbne/bin/python \
    --constraints /source/requirements.lock /source

FROM python:3.11-slim
COPY --from=build /opt/mbne /opt/mbne
RUN useradd --create-home --uid 1000 mbne && install -d -o mbne /data
USER mbne
# The cache is writable, so that a host with another CPU can compile for its own, once.
ENV PATH=/opt/mbne/bin:$PATH NUMBA_CACHE_DIR=/home/mbne/kernels \
    MBNE_HOST=0.0.0.0 MBNE_DATA_DIR=/data
RUN python -c 'from worker.warmup import warm_up; warm_up()'
EXPOSE 8000
ENTRYPOINT ["mbne"]
CMD ["serve"]
