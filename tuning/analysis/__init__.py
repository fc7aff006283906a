"""What a study found: tables, tests and plots."""
