# As Compose passes them on from a host that has a proxy. Nothing listens there, so whatever heeds them fails.
x-proxy-settings: &proxy-settings
  HTTP_PROXY: http://127.0.0.1:1
  http_proxy: http://127.0.0.1:1

services:
  proxy:
    environment: *proxy-settings
    # Keeps the test's name look-ups on this machine. A deployed proxy needs outside names for ACME.
    dns: 127.0.0.1
  server:
    environment: *proxy-settings
  nats:
    environment: *proxy-settings
