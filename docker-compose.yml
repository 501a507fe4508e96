# docs/deploy.md is the manual. Both docker-compose 1.29 and Compose v2 take this file.

x-confined: &confined
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # A core dump would put trapdoors on disk.
  ulimits: {core: 0}
  restart: unless-stopped
  logging:
    driver: json-file
    options: {max-size: 10m, max-file: "5"}

x-baeks: &baeks
  <<: *confined
  image: ${BAEKS_IMAGE:-baeks:local}
  pull_policy: never
  # Docker answers for the other services. No other name, such as that of a NATS that is not
  # running, is asked of the outside.
  dns: 127.0.0.1
  # Docker gives no answer for a service that is restarting. By default the next try would come after 5 s.
  dns_opt: ["timeout:1", "attempts:5"]

# A variable without a value is passed on if .env sets it, and otherwise stays unset.
x-worker-environment: &worker-environment
  BAEKS_DATABASE_URL: postgres://baeks@postgres/baeks
  BAEKS_DATABASE_PASSWORD_FILE: /run/secrets/database/password
  # Always set, so that the profile alone turns sharing on. Without NATS a server scans by itself.
  BAEKS_NATS_URL: nats://baeks@nats.baeks.invalid
  BAEKS_NATS_PASSWORD_FILE: /run/secrets/nats/password
  BAEKS_DATABASE_CONNECTIONS:
  BAEKS_DATABASE_TIMEOUT:
  BAEKS_THREADS:
  BAEKS_LOG_LEVEL:
  BAEKS_LOG_FORMAT:

x-server: &server
  <<: *baeks
  # A bucket elsewhere needs a real name server.
  dns: ${BAEKS_DNS:-127.0.0.1}
  environment:
    <<: *worker-environment
    BAEKS_ADMIN_TOKEN_FILE: /run/secrets/admin/token
    # It is read only if BAEKS_BODIES names a bucket.
    BAEKS_BODIES_SECRET_FILE: /run/secrets/bodies/secret
    BAEKS_BODIES:
    BAEKS_BODIES_ENDPOINT:
    BAEKS_BODIES_REGION:
    BAEKS_BODIES_KEY_ID:
    BAEKS_BODIES_GRACE_DAYS:
    BAEKS_BODIES_TIMEOUT:
    BAEKS_MAX_SEARCHES:
    BAEKS_MAX_UPLOADS:
    BAEKS_MAX_SLOTS:
    BAEKS_TAG_MEMORY_BYTES:
    BAEKS_MAX_BODY_BYTES:
    BAEKS_QUOTA_BYTES:
    BAEKS_QUEUED_RANGES:
    BAEKS_CLIENT_TIMEOUT:
    BAEKS_SHUTDOWN_TIMEOUT:
  volumes:
    - admin-token:/run/secrets/admin:ro
    - bodies-secret:/run/secrets/bodies:ro
    - database-password:/run/secrets/database:ro
    - nats-password:/run/secrets/nats:ro
    - bodies:/bodies
  # Must exceed BAEKS_SHUTDOWN_TIMEOUT.
  stop_grace_period: ${BAEKS_STOP_GRACE_PERIOD:-30s}

services:
  server:
    <<: *server
    build:
      context: .
      dockerfile: deploy/Dockerfile
      args: [BAEKS_RUST_IMAGE, BAEKS_DEBIAN_IMAGE]
    ports: ["${BAEKS_PUBLISH:-127.0.0.1:7420}:7420"]
    networks:
      frontend: {aliases: [server.baeks.invalid]}
      backend:
    depends_on:
      postgres: {condition: service_healthy}

  postgres:
    <<: *confined
    image: ${BAEKS_POSTGRES_IMAGE:-postgres:18.6-trixie}
    user: postgres
    command: [postgres, -c, "max_connections=${BAEKS_POSTGRES_CONNECTIONS:-200}"]
    environment:
      POSTGRES_USER: baeks
      POSTGRES_PASSWORD_FILE: /run/secrets/database/password
    volumes:
      - database:/var/lib/postgresql
      - database-password:/run/secrets/database:ro
    tmpfs: [/tmp, /var/run/postgresql]
    shm_size: 256m
    networks: [backend]
    healthcheck:
      # Over TCP, because a temporary server answers on the socket during the first start.
      test: [CMD, pg_isready, --quiet, --host, 127.0.0.1, --username, baeks]
      interval: 3s
      timeout: 5s
      start_period: 5m
    stop_grace_period: 2m
    depends_on:
      setup: {condition: service_completed_successfully}

  # Generates the secrets that are missing, and exits.
  setup:
    <<: *confined
    image: ${BAEKS_DEBIAN_IMAGE:-debian:trixie-20261005-slim}
    command: [sh, /setup.sh]
    restart: "no"
    cap_add: [CHOWN]
    network_mode: none
    volumes:
      - ./deploy/setup.sh:/setup.sh:ro
      - admin-token:/run/secrets/admin
      - bodies-secret:/run/secrets/bodies
      - database-password:/run/secrets/database
      - nats-password:/run/secrets/nats
      - certificates:/certificates
      - bodies:/bodies

  proxy:
    <<: *confined
    profiles: [tls, scale]
    image: ${BAEKS_CADDY_IMAGE:-caddy:2.11.7-alpine}
    user: "65532:65532"
    # The binary carries this capability, and cannot be started without it.
    cap_add: [NET_BIND_SERVICE]
    environment:
      BAEKS_DOMAIN: ${BAEKS_DOMAIN:-localhost}
      BAEKS_TLS_ISSUER: ${BAEKS_TLS_ISSUER:-internal}
      XDG_CONFIG_HOME: /tmp
      XDG_DATA_HOME: /certificates
    volumes:
      - ./deploy/Caddyfile:/etc/caddy/Caddyfile:ro
      - certificates:/certificates
    tmpfs: [/tmp]
    ports: ["${BAEKS_TLS_PUBLISH:-127.0.0.1:7443}:443"]
    networks: [frontend]
    healthcheck:
      test: [CMD, wget, -q, -Y, "off", -O, /dev/null, "http://127.0.0.1:8080"]
      interval: 10s
      timeout: 5s
    stop_grace_period: ${BAEKS_STOP_GRACE_PERIOD:-30s}
    depends_on:
      server: {condition: service_started}

  server2:
    <<: *server
    profiles: [scale]
    networks:
      frontend: {aliases: [server2.baeks.invalid]}
      backend:
    depends_on: &after-server
      postgres: {condition: service_healthy}
      # It builds the image.
      server: {condition: service_started}

  worker:
    <<: *baeks
    profiles: [scale]
    command: [worker]
    environment: *worker-environment
    volumes:
      - database-password:/run/secrets/database:ro
      - nats-password:/run/secrets/nats:ro
    networks: [backend]
    # The image's check asks a port, and a worker has none.
    healthcheck: {disable: true}
    depends_on: *after-server

  nats:
    <<: *confined
    profiles: [scale]
    image: ${BAEKS_NATS_IMAGE:-nats:2.12.15-alpine}
    user: "65532:65532"
    command: [nats-server, --config, /etc/nats/baeks.conf]
    volumes:
      - ./deploy/nats.conf:/etc/nats/baeks.conf:ro
      - nats-password:/run/secrets/nats:ro
    tmpfs: [/tmp]
    # Equal limits keep the queue out of swap.
    mem_limit: 1g
    memswap_limit: 1g
    networks:
      backend: {aliases: [nats.baeks.invalid]}
    healthcheck:
      test: [CMD, wget, -q, -Y, "off", -O, /dev/null, "http://127.0.0.1:8222/healthz"]
      interval: 10s
      timeout: 5s
    depends_on:
      setup: {condition: service_completed_successfully}

networks:
  frontend:
  backend: {internal: true}

# One volume a secret, so that a container gets only those that it needs.
volumes:
  database:
  bodies:
  certificates:
  admin-token:
  bodies-secret:
  database-password:
  nats-password:
