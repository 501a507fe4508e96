# Puts the database on a small disk in memory, which the campaign can fill without harm to the host.
services:
  postgres:
    volumes: ["small-disk:/var/lib/postgresql"]

  # Fills it, and keeps it mounted while Postgres is down.
  disk:
    image: ${BAEKS_DEBIAN_IMAGE:-debian:trixie-20261005-slim}
    command: [sleep, infinity]
    read_only: true
    cap_drop: [ALL]
    network_mode: none
    volumes: ["small-disk:/disk"]

volumes:
  small-disk:
    driver_opts: {type: tmpfs, device: tmpfs, o: "size=${BAEKS_CAMPAIGN_DISK},mode=1777"}
