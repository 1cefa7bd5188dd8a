# From the top of the checkout: docker build -f deployments/Dockerfile -t cloudwater .
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS build
# cf-units and pyhdf have no arm64 wheels. They are compiled on every machine, so that the
# one way that is tried is the way that arm64 takes too.
RUN apt-get update && apt-get install --yes --no-install-recommends \
    gcc libc6-dev libhdf4-dev libjpeg-dev libudunits2-dev zlib1g-dev
ENV UDUNITS2_XML_PATH=/usr/share/xml/udunits/udunits2.xml INCLUDE_DIRS=/usr/include/hdf
COPY pyproject.toml constraints.txt README.md LICENSE cloudwater.py /source/
COPY flows /source/flows
COPY tasks /source/tasks
COPY retrieval /source/retrieval
RUN python -m venv /opt/cloudwater && /opt/cloudwater/bin/pip install --no-cache-dir \
    --no-binary cf-units,pyhdf --constraint /source/constraints.txt '/source[satellite]'

FROM ${BASE}
RUN apt-get update && apt-get install --yes --no-install-recommends \
    libexpat1 libhdf4-0 libudunits2-0 libudunits2-data && rm -r /var/lib/apt/lists/*
COPY --from=build /opt/cloudwater /opt/cloudwater
RUN useradd --create-home cloudwater && install -d -o cloudwater /home/cloudwater/.prefect
USER cloudwater
WORKDIR /home/cloudwater
ENV PATH=/opt/cloudwater/bin:$PATH \
    UDUNITS2_XML_PATH=/usr/share/xml/udunits/udunits2.xml \
    DO_NOT_TRACK=1 \
    PREFECT_SERVER_ANALYTICS_ENABLED=false \
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY=false \
    PREFECT_SERVER_UI_STATIC_DIRECTORY=/home/cloudwater/ui
COPY deployments/prefect.yaml deployments/self_test.py ./
RUN python self_test.py

CMD ["prefect", "worker", "start", "--pool", "cloudwater", "--type", "process"]
