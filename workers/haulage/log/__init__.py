"""The durable log: one interface over Kafka and SQLite, and the messages that travel on it."""
