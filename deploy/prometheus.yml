# For a Prometheus container on the network PROJECT_frontend. One on the host can scrape only the
# first server, at 127.0.0.1:7420. Workers have no port: the servers count their ranges.
scrape_configs:
  - job_name: baeks
    scrape_interval: 15s
    static_configs:
      - targets:
          - server:7420
          - server2:7420 # with the scale profile
