"""What a job promised and whether it kept that, in sentences."""
