"""Tells tenants' systems that a job has ended or a live plan has changed."""
