"""What users' data becomes: settings, runs, labels, and each query's pool and count limits."""
