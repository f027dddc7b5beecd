"""What is worked out from a finished result, chunk by chunk."""
