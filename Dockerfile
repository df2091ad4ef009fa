# One image serves as Prefect server, MLflow server, scheduler and Dask worker.
FROM python:3.11-slim

COPY . /source
RUN pip install --no-cache-dir --constraint /source/constraints.txt "/source[dask,postgres]" \
    && rm -rf /source \
    && useradd --create-home --uid 1000 curvework \
    && install -d -o curvework -g curvework /workspace /artifacts

USER curvework
WORKDIR /workspace
ENV CURVEWORK_HOME=/workspace PYTHONUNBUFFERED=1
CMD ["curvework", "serve"]
