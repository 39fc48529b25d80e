"""`fuse`, `audit`, `compare` and `learn`. Each checks, reads, runs the pipeline and writes."""
