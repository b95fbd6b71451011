"""Which orders should leave with a wave, and which should wait. See docs/waves.md."""
