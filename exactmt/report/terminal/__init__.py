"""What a command prints for a person."""
