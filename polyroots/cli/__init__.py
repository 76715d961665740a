"""The command: arguments, progress and exit codes."""
