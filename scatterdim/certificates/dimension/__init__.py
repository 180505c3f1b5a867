"""The checkers for scatter dimension. docs/certificates.md states their rules and why they are sound."""
