# Keeps the test's name look-ups on this machine. A deployed proxy needs outside names for ACME.
services:
  proxy:
    dns: 127.0.0.1
