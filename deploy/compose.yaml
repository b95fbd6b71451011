# The whole system on one machine: docker compose -f deploy/compose.yaml up --build
# Nothing here asks for a password, so every port is published on loopback alone.
name: haulage

x-haulage: &haulage
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  depends_on: [kafka]
  restart: unless-stopped
  stop_grace_period: 45s # handing jobs over takes up to 25 s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  front-end:
    <<: *haulage
    command: [serve]
    environment:
      HAULAGE_KAFKA: kafka:19092
      HAULAGE_SOLVERS: "0"
      HAULAGE_INSECURE: "true"
      HAULAGE_HTTP_LISTEN: 0.0.0.0:8080
      HAULAGE_HTTP_HOSTS: front-end,${HAULAGE_HTTP_HOSTS:-} # other containers call it by the service's name
    ports: ["127.0.0.1:50051:50051", "127.0.0.1:${HAULAGE_HTTP_PORT:-8080}:8080"]

  worker:
    <<: *haulage
    command: [worker]
    environment:
      HAULAGE_KAFKA: kafka:19092
      HAULAGE_SOLVERS: "1" # or each worker would start one for every core of the machine
    deploy:
      replicas: 2

  kafka:
    image: apache/kafka:4.3.1
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@127.0.0.1:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      # Containers and the host know the broker by different names, so each has a listener.
      KAFKA_LISTENERS: CONTAINERS://:19092,HOST://:9092,CONTROLLER://127.0.0.1:9093
      KAFKA_ADVERTISED_LISTENERS: CONTAINERS://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: CONTAINERS:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: CONTAINERS
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false" # Haulage creates its own, with the settings that it needs
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./compose/prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ./chart/files/alerts.yaml:/etc/prometheus/alerts.yaml:ro
      - prometheus:/prometheus

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true" # as a viewer
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/haulage.json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./compose/grafana-datasources.yaml:/etc/grafana/provisioning/datasources/haulage.yaml:ro
      - ./compose/grafana-dashboards.yaml:/etc/grafana/provisioning/dashboards/haulage.yaml:ro
      - ./chart/files/dashboard.json:/etc/grafana/dashboards/haulage.json:ro

volumes:
  kafka:
  prometheus:
