"""What the readers of all formats share: options, outcomes, counts and tasks."""
