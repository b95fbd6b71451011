"""What every engine shares: diagnostics, the search interface and the kernel compiler."""
