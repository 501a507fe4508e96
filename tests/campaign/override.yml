# Puts the database on a small disk in memory, which the campaign can fill without harm to the host,
# and adds an S3 server for the bodies.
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

  # It keeps its objects in memory, so the campaign never kills it.
  s3:
    image: ${BAEKS_S3_IMAGE:-motoserver/moto:5.2.5}
    read_only: true
    cap_drop: [ALL]
    # It would take a part of its own host name for the bucket.
    environment: {S3_IGNORE_SUBDOMAIN_BUCKETNAME: "true"}
    tmpfs: [/tmp]
    dns: 127.0.0.1
    networks:
      backend: {aliases: [s3.baeks.invalid]}

volumes:
  small-disk:
    driver_opts: {type: tmpfs, device: tmpfs, o: "size=${BAEKS_CAMPAIGN_DISK},mode=1777"}
