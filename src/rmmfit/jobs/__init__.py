"""What the workflow needs to plan, start and guard its jobs."""
