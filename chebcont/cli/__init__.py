"""The chebcont command: arguments in, report out."""
