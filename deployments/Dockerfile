# From the top of the checkout: docker build -f deployments/Dockerfile -t cloudwater .
FROM python:3.11-slim

COPY pyproject.toml constraints.txt README.md LICENSE cloudwater.py /source/
COPY flows /source/flows
COPY tasks /source/tasks
COPY retrieval /source/retrieval
RUN pip install --no-cache-dir --constraint /source/constraints.txt '/source[satellite]' && rm -r /source

RUN useradd --create-home cloudwater
USER cloudwater
WORKDIR /home/cloudwater
ENV DO_NOT_TRACK=1 \
    PREFECT_SERVER_ANALYTICS_ENABLED=false \
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY=false \
    PREFECT_SERVER_UI_STATIC_DIRECTORY=/home/cloudwater/ui
COPY deployments/prefect.yaml .

CMD ["prefect", "worker", "start", "--pool", "cloudwater", "--type", "process"]
