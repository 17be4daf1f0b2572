# docker compose up                        the demo over three SPARQL servers, at http://127.0.0.1:8000
# docker compose --profile scale-out up    also two mediators that share OpenSearch, at http://127.0.0.1:8080
name: sparql-mediator

x-confined: &confined
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  init: true

x-endpoint: &endpoint
  <<: *confined
  build: {context: .., dockerfile: compose/Dockerfile, target: endpoint}
  command:
    - sh
    - -c
    - >-
      oxigraph load --location /tmp/store --file /data/$$DATASET.ttl &&
      oxigraph optimize --location /tmp/store &&
      exec oxigraph serve-read-only --location /tmp/store --bind 0.0.0.0:7878
  volumes: ["data:/data:ro"]
  depends_on:
    data: {condition: service_completed_successfully}
  healthcheck:
    test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:7878/query?query=ASK%7B%7D')"]
    interval: 5s
    start_period: 2m

x-endpoints-ready: &endpoints-ready
  countries: {condition: service_healthy}
  airports: {condition: service_healthy}
  iso: {condition: service_healthy}

x-image: &image
  <<: *confined
  build: {context: .., dockerfile: compose/Dockerfile, target: mediator}

x-ready: &ready
  test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:8000/health')"]
  interval: 5s
  start_period: 5m

# These keep nothing: their state directory is gone when they stop.
x-stateless: &stateless
  <<: *image
  profiles: [scale-out]
  volumes: ["./config:/config:ro"]
  environment:
    MEDIATOR_CONFIG: /config/scale-out.yaml
    MEDIATOR_STATE: /tmp/state
    PUBLIC_URL: http://127.0.0.1:8080

x-replica: &replica
  <<: *stateless
  command: [mediator, serve, --host, 0.0.0.0, --port, "8000", --workers, "2"]
  restart: unless-stopped
  depends_on:
    index: {condition: service_completed_successfully}
  healthcheck: *ready

x-opensearch: &opensearch
  image: opensearchproject/opensearch:2
  profiles: [scale-out]
  restart: unless-stopped
  ulimits:
    nofile: 65536
  healthcheck:
    test: [CMD, curl, --silent, --fail, "http://127.0.0.1:9200/_cluster/health?wait_for_nodes=3&timeout=3s"]
    interval: 5s
    start_period: 5m

x-opensearch-settings: &opensearch-settings
  cluster.name: mediator
  cluster.initial_cluster_manager_nodes: opensearch-1,opensearch-2,opensearch-vote
  discovery.seed_hosts: opensearch-1,opensearch-2,opensearch-vote
  # Lets the demo start on any host. For real use, drop this and set vm.max_map_count to 262144 there.
  node.store.allow_mmap: "false"
  OPENSEARCH_JAVA_OPTS: -Xms512m -Xmx512m
  # The nodes publish no port. Turn security on before anything else joins their network.
  DISABLE_INSTALL_DEMO_CONFIG: "true"
  DISABLE_SECURITY_PLUGIN: "true"

services:
  data:
    <<: *image
    command:
      - python
      - -c
      - from pathlib import Path; from mediator.demo.files import generate_missing; generate_missing(Path('/data/'))
    volumes: ["data:/data"]

  countries:
    <<: *endpoint
    environment: {DATASET: countries}
  airports:
    <<: *endpoint
    environment: {DATASET: airports}
  iso:
    <<: *endpoint
    environment: {DATASET: iso}

  mediator:
    <<: *image
    command: [mediator, serve, --host, 0.0.0.0, --port, "8000"]
    environment:
      MEDIATOR_CONFIG: /config/endpoints.yaml
      MEDIATOR_STATE: /state/
    volumes: ["./config:/config:ro", "state:/state"]
    ports: ["127.0.0.1:8000:8000"]
    depends_on: *endpoints-ready
    healthcheck: *ready

  opensearch-1:
    <<: *opensearch
    environment: {<<: *opensearch-settings, node.name: opensearch-1}
    volumes: ["opensearch-1:/usr/share/opensearch/data"]
  opensearch-2:
    <<: *opensearch
    environment: {<<: *opensearch-settings, node.name: opensearch-2}
    volumes: ["opensearch-2:/usr/share/opensearch/data"]
  # Holds no data. With its vote the cluster keeps a manager, and can take a new index, while any one node is down.
  opensearch-vote:
    <<: *opensearch
    environment: {<<: *opensearch-settings, node.name: opensearch-vote, node.roles: cluster_manager}
    volumes: ["opensearch-vote:/usr/share/opensearch/data"]

  # Run it again whenever the data has changed: docker compose run --rm --no-deps index
  index:
    <<: *stateless
    command: [mediator, index]
    depends_on:
      <<: *endpoints-ready
      opensearch-1: {condition: service_healthy}
      opensearch-2: {condition: service_healthy}
      opensearch-vote: {condition: service_healthy}

  mediator-1: *replica
  mediator-2: *replica

  proxy:
    <<: *confined
    image: nginxinc/nginx-unprivileged:stable-alpine
    profiles: [scale-out]
    command: [nginx, -e, stderr, -c, /config/nginx.conf]
    volumes: ["./config:/config:ro"]
    ports: ["127.0.0.1:8080:8080"]
    depends_on:
      # nginx looks their addresses up once, when it starts.
      mediator-1: {condition: service_healthy, restart: true}
      mediator-2: {condition: service_healthy, restart: true}
    healthcheck:
      test: [CMD, curl, --silent, --fail, "http://127.0.0.1:8080/health"]
      interval: 5s

volumes:
  data:
  state:
  opensearch-1:
  opensearch-2:
  opensearch-vote:
