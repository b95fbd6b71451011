apiVersion: v2
name: haulage
description: Haulage's front ends and workers, on a Kafka cluster that you provide.
version: 0.1.0
appVersion: 0.1.0
