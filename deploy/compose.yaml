# A gateway that only coordinates, NATS, and two workers that run the model. See docs/deployment.md.
name: litertlm-gateway

x-program: &program
  image: litertlm-gateway
  # The image is built or loaded here. One of this name on a registry would be a stranger's.
  pull_policy: never

x-cluster: &cluster
  GATEWAY_NATS: nats://${NATS_TOKEN:?Set NATS_TOKEN to a secret of letters and digits}@nats:4222
  GATEWAY_MODEL: ${GATEWAY_MODEL:-gemma-4-e2b}

x-worker: &worker
  <<: *program
  command: [worker]
  environment: *cluster
  depends_on:
    nats:
      condition: service_started
    pull:
      condition: service_completed_successfully
  # The image's check asks a server, and a worker has none.
  healthcheck:
    disable: true
  restart: unless-stopped
  stop_grace_period: 1m

services:
  nats:
    image: nats:2-alpine
    command: [--auth, "${NATS_TOKEN}"]
    restart: unless-stopped

  gateway:
    <<: *program
    build: ..
    command: [serve, --local-engines, "0"]
    environment:
      <<: *cluster
      AUTH_PASSWORD: ${AUTH_PASSWORD:?Set AUTH_PASSWORD to the administrator's password}
    depends_on: [nats]
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["gateway:/data"]
    restart: unless-stopped
    stop_grace_period: 30s

  # Downloads the model once, for both workers. With the model there, it needs no network.
  pull:
    <<: *program
    entrypoint: [sh, -c]
    # The login that setup prints is not the gateway's.
    command: ["exec litertlm-gateway setup >/dev/null"]
    environment:
      GATEWAY_MODEL: ${GATEWAY_MODEL:-gemma-4-e2b}
      HF_TOKEN: ${HF_TOKEN:-}
    healthcheck:
      disable: true
    volumes: ["models:/data/models"]

  worker-1:
    <<: *worker
    volumes: ["worker-1:/data", "models:/data/models"]

  worker-2:
    <<: *worker
    volumes: ["worker-2:/data", "models:/data/models"]

volumes:
  gateway:
  models:
  worker-1:
  worker-2:
