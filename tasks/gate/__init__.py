"""Whether a computed run may be published."""
