"""A network plan's last stage as routing jobs, and their routes beside what the lanes assumed."""
