"""What a command prints for a program: JSON, CSV and Moses's forms."""
