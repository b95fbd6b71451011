"""Conversions between protobuf messages and the engines' models."""
