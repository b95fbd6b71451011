apiVersion: v2
name: haulage
description: Haulage's front ends and workers, on a Kafka cluster that you provide.
version: 0.2.0
appVersion: 0.2.0
