# Needs no BuildKit, which docker-compose 1.29 may lack.
# Keep both on one Debian release: the binary is linked in the first and gets its libraries from the second.
ARG BAEKS_RUST_IMAGE=rust:1.95.0-slim-trixie
ARG BAEKS_DEBIAN_IMAGE=debian:trixie-20261005-slim

FROM ${BAEKS_RUST_IMAGE} AS compile
COPY . /src
RUN cd /src \
 && cargo build --release --locked -p baeks \
 && install -D target/release/baeks /out/usr/local/bin/baeks \
 && install -D -m 644 /etc/ssl/certs/ca-certificates.crt /out/etc/ssl/certs/ca-certificates.crt \
 && rm -r target

# Debian's image keeps getting security fixes, and that of a past Rust release does not.
FROM ${BAEKS_DEBIAN_IMAGE} AS libraries
COPY --from=compile /out /out
RUN ldd /out/usr/local/bin/baeks | grep -o '/[^ ]*' | xargs cp --parents --dereference -t /out \
 && chroot /out /usr/local/bin/baeks --version

FROM scratch
COPY --from=libraries /out /
USER 65532:65532
ENV BAEKS_LISTEN=0.0.0.0:7420
EXPOSE 7420
HEALTHCHECK --interval=5s --timeout=5s --start-period=1m CMD ["baeks", "admin", "ready"]
ENTRYPOINT ["baeks"]
CMD ["serve"]
