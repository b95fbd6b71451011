# Every value of the chart's, away from its default. Only auth.insecure and kafka.tokenSecret are left, as they exclude others.
image: {repository: planning/haulage, tag: "2", pullSecret: pull}
kafka:
  brokers: one:9093,two:9093
  partitions: 24
  tls: true
  caSecret: kafka-authority
  clientCertSecret: kafka-client
  saslSecret: kafka-user
auth: {apiKeysSecret: keys, tlsSecret: server, clientCaSecret: callers}
roads: {claim: maps, extract: europe/andorra.osm.pbf, profiles: "car,truck-3.2m-7.5t", buildMemory: 12Gi}
settings:
  topic-prefix: planning.
  log-retention-seconds: 2592000
  job-ttl-seconds: 1000000
  session-timeout-seconds: 20
  chunk-timeout-seconds: 60
  kafka-sasl-mechanism: OAUTHBEARER
  kafka-token-url: https://login.example.com/token
  kafka-token-scope: kafka
  kafka-sasl-extensions: logicalCluster=one,identityPoolId=two
  jobs-per-solver: 2
  tenant-running-jobs: 2,acme=4
  max-request-mib: 64
  max-time-limit-seconds: 3600
  max-threads: 4
  osrm: car=http://osrm:5000,truck=http://osrm:5001
  osrm-table-size: 1000
  osrm-max-snap-km: 0.25
  log-level: debug
frontEnd:
  replicas: 3
  cores: 2
  memory: 5Gi
  viewSize: 50Gi
  maxBacklog: 1000000
  tenantBacklog: 1000000
  tenantOpenPlans: 10,acme=50
  tenantEventRate: 0.5
  http: true
  httpHosts: [haulage.example.com, "*.planning.example.net"]
  webhooksSecret: hooks
  serviceType: LoadBalancer
  nodeSelector: {pool: general}
  tolerations: [{key: general, operator: Exists}]
worker:
  replicas: 3
  cores: 8
  memory: 16Gi
  nodeSelector: {pool: compute}
  tolerations: [{key: compute, operator: Exists}]
autoscaling: {enabled: true, prometheusUrl: "http://prometheus:9090", maxReplicas: 20, jobsPerCore: 2, plansPerCore: 8}
monitoring: {podMonitor: true, alerts: true, dashboard: true, labels: {release: monitoring}}
