FROM python:3.11-slim AS build
RUN pip install --no-cache-dir uv==0.13.15 && python -m venv /opt/mbne
COPY . /source
RUN uv pip install --no-cache --compile-bytecode --python /opt/mbne/bin/python \
    --constraints /source/requirements.lock /source

FROM python:3.11-slim
COPY --from=build /opt/mbne /opt/mbne
RUN useradd --create-home --uid 1000 mbne && install -d -o mbne /data
USER mbne
# A host with another CPU compiles for its own, once: here, or in /tmp if the image is read-only.
ENV PATH=/opt/mbne/bin:$PATH NUMBA_CACHE_DIR=/home/mbne/kernels \
    HF_HOME=/data/models MBNE_HOST=0.0.0.0 MBNE_DATA_DIR=/data
RUN python -m worker.kernels
EXPOSE 8000
ENTRYPOINT ["mbne"]
CMD ["serve"]
