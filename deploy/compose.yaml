# A service and two worker containers, over TLS. See docs/cluster.md.
#   docker compose -f deploy/compose.yaml up -d --build
#   docker compose -f deploy/compose.yaml exec service sweep submit quickstart
name: clique-sweep

x-sweep: &sweep
  image: clique-sweep
  pull_policy: never
  environment:
    SWEEP_TLS: /storage/.tls

services:
  certs:
    <<: *sweep
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    entrypoint: ["sh", "-c", "test -e /storage/.tls/key.pem || sweep certs /storage/.tls"]
    volumes: ["storage:/storage"]

  service:
    <<: *sweep
    command: ["serve", "--host", "0.0.0.0", "--workers", "0", "--storage", "/storage", "--dashboard", "0.0.0.0:8787"]
    restart: unless-stopped
    depends_on:
      certs:
        condition: service_completed_successfully
    # The dashboard has no login, so both ports are published on the host's loopback only.
    ports: ["127.0.0.1:8786:8786", "127.0.0.1:8787:8787"]
    volumes: ["storage:/storage"]
    healthcheck:
      test: ["CMD", "sweep", "status"]
      interval: 30s
      timeout: 20s

  worker:
    <<: *sweep
    command: ["worker", "tls://service:8786", "--workers", "1", "--memory", "4GB"]
    restart: unless-stopped
    depends_on:
      certs:
        condition: service_completed_successfully
    volumes: ["storage:/storage:ro"]
    deploy:
      replicas: 2

volumes:
  storage:
