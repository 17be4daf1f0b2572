# Build from the root of the repository: docker build --file compose/Dockerfile --target mediator .

FROM python:3.11-slim AS build
RUN python -m venv /opt/venv
ENV PATH=/opt/venv/bin:$PATH
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY federated_schema federated_schema
COPY mediator mediator
RUN pip install --no-cache-dir --constraint constraints.txt ".[demo,opensearch,wordnet]"

FROM build AS build-endpoint
RUN pip install --no-cache-dir --constraint constraints.txt oxigraph

FROM python:3.11-slim AS base
# A new named volume takes the owner of the directory on which it is mounted.
RUN useradd --uid 10001 mediator && install --directory --owner mediator /state /data
USER 10001
ENV PATH=/opt/venv/bin:$PATH

# The demo's SPARQL servers.
FROM base AS endpoint
COPY --from=build-endpoint /opt/venv /opt/venv

FROM base AS mediator
COPY --from=build /opt/venv /opt/venv
ENV MEDIATOR_CONFIG=/config/endpoints.yaml MEDIATOR_STATE=/state
EXPOSE 8000
CMD ["mediator", "serve", "--host", "0.0.0.0", "--port", "8000"]
