image:
  repository: "" # Required. Build deploy/Dockerfile, and push it where the cluster can pull it.
  tag: "" # The default is the chart's appVersion.
  pullSecret: ""

# Each ...Secret names a Secret in the release's namespace, which holds the keys given beside it.
kafka:
  brokers: "" # Required: HOST:PORT,HOST:PORT.
  partitions: 12 # Of each topic, when it is created. No more workers than this get work.
  tls: false # Either of the next two implies it.
  caSecret: "" # ca.crt
  clientCertSecret: "" # tls.crt, tls.key
  saslSecret: "" # username, password. With settings.kafka-token-url, the client's id and secret.
  tokenSecret: "" # token: for OAUTHBEARER, kept fresh by something else. Excludes saslSecret.

# One of apiKeysSecret, clientCaSecret and insecure is required.
auth:
  apiKeysSecret: "" # keys: the file that `haulage key` writes
  tlsSecret: "" # tls.crt, tls.key
  clientCaSecret: "" # ca.crt. Requires client certificates, and needs tlsSecret.
  insecure: false # Let in anyone who can reach the Service.

# Roads from an OpenStreetMap extract, on a volume that every pod can read and write.
roads:
  claim: "" # A PersistentVolumeClaim. The first pod builds the graphs on it, and the others wait.
  extract: region.osm.pbf # Its path on that volume.
  profiles: car,bicycle,truck
  buildMemory: 4Gi # For building. A large region needs more.

# Further flags of `haulage worker`, for every pod. For example, {job-ttl-seconds: 86400, log-level: debug}.
settings: {}

frontEnd:
  replicas: 2
  cores: 1
  memory: 4Gi # For requests of up to 512 MiB, the default of max-request-mib.
  viewSize: 10Gi # Disk for the view, which holds every unexpired job with its plan.
  maxBacklog: 1000 # With this many jobs unfinished, refuse tenants that have their share.
  tenantBacklog: "" # This and the next two are N for every tenant, or as "100,acme=500". Empty sets no limit.
  tenantOpenPlans: ""
  tenantEventRate: "" # A second, at each front end.
  http: false # Also serve JSON and the console, on the Service's port 8080, with the same `auth`.
  httpHosts: [] # Names by which HTTP is reached besides the Service's, such as an Ingress's. *.NAME is allowed.
  webhooksSecret: "" # webhooks: the file of `haulage serve --webhooks`
  serviceType: ClusterIP
  nodeSelector: {}
  tolerations: []

worker:
  replicas: 2 # With autoscaling, the fewest.
  cores: 2 # Each gets a solver process.
  memory: 6Gi # For 250 MB a process and a request of 512 MiB. A job that needs more fails alone.
  nodeSelector: {}
  tolerations: []

# Needs KEDA, and a Prometheus that scrapes the front ends.
autoscaling:
  enabled: false
  prometheusUrl: ""
  maxReplicas: 12
  jobsPerCore: 1 # Unfinished jobs to aim for. Jobs that share a core each search less in their time.
  plansPerCore: 200 # Open live plans to aim for, on further cores. This suits 100 stops and an event a minute.

monitoring:
  podMonitor: false # Needs the Prometheus Operator.
  alerts: false # Likewise. The rules cover every release that the Prometheus scrapes, so install them once.
  dashboard: false # A ConfigMap for Grafana's dashboard sidecar.
  labels: {} # On all three, for a Prometheus or a Grafana that selects by label.
